"""From a request's body to an order, by the same rules as a comment's."""

import asyncio
from dataclasses import dataclass

from ulid import ULID

from bot.api.errors import ApiError, forbidden, invalid
from bot.api.exchange import Exchange
from bot.api.new_task import NewTask
from bot.commands import fix, review
from bot.commands.command import Access, Call, Declined
from bot.commands.parser import Invocation
from bot.commands.starting import order_for
from bot.github.objects import GITHUB
from bot.handlers.payloads import Heard
from core.budget import Tightening
from core.engine import continuing, orders, reviewing
from core.failures import Cause, Refused
from core.git.command import GitFailed
from core.orders import Options, Order
from core.own_workflows import OwnWorkflow
from core.particulars import Completion
from core.ports import Survey
from core.states import TaskStatus
from core.store import subjects, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.text.cleaning import clean
from core.text.shortening import one_line
from core.threads import API, NO_REPOSITORY, Discussion, Post, Repository, Request, Thread
from core.workflows import NEW_TASK, Workflow


@dataclass(frozen=True)
class Draft:
    order: Order
    discussion: Discussion
    branch: str | None = None
    earlier: Task | None = None

    def submit(self, tx: Tx, x: Exchange) -> Task:
        order, discussion, limits = self.order, self.discussion, x.services.limits
        if self.as_task().workflow.reviews:
            return reviewing.submit(tx, order, discussion, limits, x.audit)
        if self.earlier:
            return continuing.submit_after(
                tx, self.earlier, order, discussion, limits, keep_patch=True, audit=x.audit
            )
        return orders.submit(tx, order, discussion, limits, self.branch, audit=x.audit)

    def as_task(self) -> Task:
        """For asking what would happen. It is never stored."""
        branch = self.order.on_pull.branch if self.order.adds_to_pull else self.branch
        branch = branch or self.order.branch_name(str(ULID()))
        return Task(id="", order=self.order, status=TaskStatus.QUEUED, branch=branch, created_at=0)


async def draft(x: Exchange, asked: NewTask) -> Draft:
    earlier = await _earlier(x, asked)
    asked = _following(asked, earlier) if earlier else asked
    if own := await _own_workflow(x, asked):
        asked = asked.but(
            workflow_ref=own.base.id,
            task_description=asked.task_description or own.name * (not own.has_agent),
        )
    workflow, options, particulars = asked.workflow(), asked.options(), asked.particulars()
    if own and (asked.recipe or workflow is not own.base):
        raise invalid(
            "workflow_ref", "it takes no recipe, and no other completion_mode than its steps have"
        )
    options = options.but(workflow=own)
    await asyncio.to_thread(_screen, x, asked)
    repository = await repository_named(x, asked.repo) if asked.repo else NO_REPOSITORY
    if particulars.completion is Completion.MERGE and repository.forge != GITHUB:
        raise invalid("completion_mode", "a merge can be seen only on GitHub")

    thread, text = (
        Thread(channel=API, repository=repository, address=str(ULID())),
        clean(asked.task_description),
    )
    subject, discussion = await _read(x, asked, workflow, thread)
    if context := clean(asked.context):
        post = Post(author=x.caller.login, text=context)
        discussion = discussion.but(posts=(*discussion.posts, post))
    subject = earlier.order.subject if earlier else subject
    request = Request(
        key="", thread=thread, subject=subject, author=x.caller.login, text=text, at=0
    )
    objection = await asyncio.to_thread(x.services.screen.of_context, request, discussion)
    call = Call(
        request, text, options, discussion, objection, x.services.limits, "", (), x.services.screen
    )
    order = order_for(call, workflow, options)

    branch = await _head_branch(x, asked, repository) if workflow.writes else None
    source = "webhook" if x.caller.webhook else ""
    particulars = particulars.but(source=source, on_branch=branch is not None)
    title = order.title or one_line(text.partition("\n")[0] or asked.recipe or "", 100)
    return Draft(order.but(title=title, particulars=particulars), discussion, branch, earlier)


async def draft_again(x: Exchange, done: Task, limits: Tightening) -> Draft:
    """The same order. A pull request is read again, since it is its latest commit that is meant."""
    if done.purged_at:
        raise Refused(Cause.NOTHING_KEPT)
    order, options = done.order, done.order.options
    order = order.but(
        thread=order.thread.but(address=str(ULID()))
        if order.thread.channel == API
        else order.thread,
        automatic=False,
        options=options.but(limits=options.limits.replaced(limits)),
    )
    discussion = await x.read(lambda tx: tasks.discussion(tx, done.id))
    if order.pull:
        asked = NewTask(pr_number=order.pull.number, task_description=order.instruction)
        _, now = await _read(x, asked, done.workflow, order.subject)
        discussion = now.but(attachments=discussion.attachments, images=discussion.images)
        order = order.but(pull=now.pull)
    earlier = await x.read(lambda tx: tasks.find(tx, order.continues or ""))
    return Draft(order, discussion, done.branch if order.particulars.on_branch else None, earlier)


async def repository_named(x: Exchange, name: str, needs: Access = Access.WRITE) -> Repository:
    directory = x.services.directory
    repository = await directory.repository(name)
    access = await directory.access(repository, x.caller.login) if repository else Access.NONE
    if repository is None or access is Access.NONE:  # Nobody learns of one that they cannot see.
        message = f"repo: Shipmate is not installed on {name}, or {x.caller.login} cannot see it."
        raise ApiError(422, "REPO_NOT_ONBOARDED", message)
    if access < needs:
        raise forbidden(f"{x.caller.login} has no write access to {name}.")
    return repository


async def survey_of(x: Exchange, repository: Repository) -> Survey:
    there = Thread(channel=API, repository=repository)
    order = Order(workflow=NEW_TASK.id, thread=there, subject=there, requester="", title="")
    return await x.services.source.survey(Draft(order, Discussion()).as_task())


async def _own_workflow(x: Exchange, asked: NewTask) -> OwnWorkflow | None:
    family, _, name = (asked.workflow_ref or "").partition("/")
    if family != "repository":
        return None
    if asked.repo is None:
        raise invalid("repo", "a repository's own workflow needs it")
    config = await x.services.directory.configuration(await repository_named(x, asked.repo), name)
    if own := config.workflow(name):
        return own
    raise invalid("workflow_ref", f"{asked.repo} declares {', '.join(config.workflows) or 'none'}")


async def _earlier(x: Exchange, asked: NewTask) -> Task | None:
    if asked.continues is None:
        return None
    earlier = await x.read(lambda tx: x.own_task(tx, asked.continues or " "))
    if earlier.completed_at is None:
        raise ApiError(409, "TASK_NOT_TERMINAL", "continues: that task is under way. Nudge it.")
    if asked.repo and asked.repo.lower() != earlier.order.repository.name.lower():
        raise invalid("repo", "it must be that of the task that this continues")
    if asked.issue_number or asked.pr_number:
        raise invalid("continues", "the issue or pull request is that task's, so leave it out")
    return earlier


def _following(asked: NewTask, earlier: Task) -> NewTask:
    order = earlier.order
    return asked.but(
        repo=order.repository.name or None,
        base_branch=asked.base_branch or order.options.base,
        pr_number=order.pull.number if order.pull else None,
        issue_number=None if order.pull else order.issue,
    )


def _screen(x: Exchange, asked: NewTask) -> None:
    texts = {"task_description": asked.task_description, "context": asked.context}
    screen_texts(x, {**texts, "constraints": "\n".join(asked.constraints)})


def screen_texts(x: Exchange, texts: dict[str, str]) -> None:
    for field, text in texts.items():
        if failure := x.services.screen.of_text(text, x.caller.login):
            kind = failure.facts.get("kind")
            raise invalid(
                field,
                f"it holds a credential ({kind}). Revoke it"
                if kind
                else "it was blocked by content policy",
            )


async def _read(
    x: Exchange, asked: NewTask, workflow: Workflow, thread: Thread
) -> tuple[Thread, Discussion]:
    """The task's subject, and all that was said there."""
    if (number := asked.pr_number or asked.issue_number) is None:
        return thread, Discussion()
    there = thread.repository.thread(number, is_pull_request=bool(asked.pr_number))
    issue = await x.services.directory.issue(there) if there.channel == GITHUB else None
    no_pull = ApiError(
        422, "PR_NOT_FOUND_OR_CLOSED", f"pr_number: {number} is no open pull request."
    )
    if issue is None or (issue.pull_request is not None) != there.is_pull_request:
        raise (
            no_pull
            if there.is_pull_request
            else ApiError(422, "ISSUE_NOT_FOUND", f"issue_number: {number} is no issue.")
        )
    heard = Heard(
        key="",
        thread=there,
        author=x.caller.login,
        text="",
        at=x.services.db.clock.now(),
        title=issue.title,
        opening=issue.as_post(),
    )
    command = review.COMMAND if workflow.reviews else fix.COMMAND
    try:
        said = Invocation(command, asked.task_description, Options())
        discussion = await x.services.directory.reader.read(heard, said)
    except Declined as declined:
        raise ApiError(422, no_pull.code, str(declined)) from None
    if (pull := discussion.pull) and not pull.open:
        raise no_pull
    if pull and asked.base_branch not in (None, pull.base):
        raise invalid("base_branch", f"the pull request's is {pull.base}")
    return await x.read(lambda tx: subjects.of(tx, there)) or there, discussion


async def _head_branch(x: Exchange, asked: NewTask, repository: Repository) -> str | None:
    if (head := asked.head_branch) in (None, asked.base_branch):
        return None
    try:
        await x.services.git.run(
            "check-ref-format", f"refs/heads/{head}", cwd=x.services.settings.data_dir
        )
    except (GitFailed, ValueError):
        raise invalid("head_branch", "git does not allow this name") from None
    if head != (await survey_of(x, repository)).default_branch:
        return head
    if asked.base_branch:
        raise invalid("head_branch", "Shipmate never pushes to the default branch")
    return None
