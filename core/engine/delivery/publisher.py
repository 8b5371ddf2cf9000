"""Publishing a stored patch: apply it in a clean place, push it, read it back, propose it."""

import asyncio
import hashlib
from dataclasses import dataclass
from functools import partial

from pydantic import JsonValue
from structlog.contextvars import bind_contextvars

from core import disk, tracing
from core.approvals import Ask, Matter, Reason
from core.blobs import Blobs
from core.engine import lifecycle, reviewing, views, waiting
from core.engine.delivery import messages
from core.engine.delivery.pump import Effect, nothing
from core.events import EventType
from core.failures import Cause, Failure, Refused, Unavailable
from core.git import comparing
from core.git.command import GitFailed
from core.git.mirror import Mirror, Mirrors
from core.git.pushing import BranchMoved, commit_tree
from core.limits import Limits
from core.particulars import Completion, RiskLevel
from core.policy.policy import Policy
from core.policy.review import Review, review
from core.ports import Forge
from core.redaction import Redactor
from core.states import RunState
from core.store import daily, events, runs, subjects, tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.tasks import Publication, TaskView, Terms
from core.verdict import Ruling
from core.work import MAX_PATHS, ChangeSet
from core.workflows import PATCH

MAX_REBASES = 3

_FORK = Reason(
    rule="fork",
    text="I cannot push to the fork. I can open a new pull request with its commits and this "
    "change, but this repository's CI then runs them with its secrets.",
)


@dataclass(frozen=True)
class Publisher:
    db: Database
    blobs: Blobs
    mirrors: Mirrors
    forge: Forge
    limits: Limits
    redactor: Redactor

    async def deliver(self, run_id: str, *, again: bool) -> Effect:
        """With `again`, an earlier attempt may have taken effect."""
        view = await self.db.read(lambda tx: views.of_run(tx, run_id))
        if view.run.state is not RunState.PR_CREATING:
            return nothing
        bind_contextvars(**view.task.log_ids, run=run_id)
        facts = {"shipmate.task": view.task.id, "shipmate.run": run_id}
        with tracing.span(
            f"step {view.run.step}", facts, parent=view.task.order.origin.traceparent
        ):
            return await self._deliver(view, again=again)

    async def _deliver(self, view: TaskView, *, again: bool) -> Effect:
        if view.task.workflow.reviews:
            posted = await self.forge.post_review(view, again=again or view.run.attempt > 1)
            return partial(reviewing.record, run_id=view.run.id, posted=posted)
        changes = view.run.work.changes
        try:
            return await self._publish(view, changes) if changes else nothing
        except (OSError, GitFailed, Refused) as error:
            if disk.is_to_blame(error, self.mirrors.of(view.run.agreed.repository).path):
                raise Unavailable("the server's disk is full") from error
            raise

    async def _publish(self, view: TaskView, changes: ChangeSet) -> Effect:
        task, terms, run_id = view.task, view.run.agreed, view.run.id
        mirror = self.mirrors.of(terms.repository)
        patch = await self.blobs.get(changes.patch)
        origin = await self._rebuild(mirror, terms, changes, patch)
        files = sent = await mirror.changed_files(origin, changes.tree)
        if len(changes.parents) > 1:  # Rules cover what the agent changed; permissions, all of it.
            sent = await mirror.changed_files(changes.parents[0], changes.tree)
        reviewed = await asyncio.to_thread(review, files, Policy(task, terms), self.redactor)
        # Before anyone is asked: approving what cannot be pushed would waste their time.
        access = await self.forge.write_access(terms.repository, sent)
        if ask := _awaited(view, reviewed, changes, patch):
            return partial(_park, run_id=run_id, ask=ask)

        text = await self.forge.describe_commit(view)
        commit = await commit_tree(mirror, changes.tree, changes.parents, text, task.created_at)
        if not await self._still_wanted(run_id):
            return nothing
        try:
            pushed = await self.forge.push(view, mirror, await access(), commit, files)
        except BranchMoved as moved:
            return partial(_rebase, run_id=run_id, onto=moved.head, limits=self.limits)
        # A push that was answered may have opened a merge request, which must then be told of.
        if not (pushed.said or await self._still_wanted(run_id)):
            return nothing
        publication = Publication(
            commit=pushed.commit,
            files=len(files),
            added=sum(file.added for file in files),
            removed=sum(file.removed for file in files),
            paths=tuple(file.path for file in files[:MAX_PATHS]),
        )
        if task.order.particulars.completion is not Completion.BRANCH:
            number, url = await self.forge.propose(view, mirror, pushed, files)
            publication = publication.but(number=number, url=url)
        return partial(_record, run_id=run_id, publication=publication)

    def give_up(self, tx: Tx, run_id: str, failure: Failure) -> None:
        if (run := runs.get(tx, run_id)).state is RunState.PR_CREATING:
            lifecycle.fail(tx, tasks.get(tx, run.task_id), run, self.redactor.value(failure))

    async def _rebuild(self, mirror: Mirror, terms: Terms, changes: ChangeSet, patch: bytes) -> str:
        """Make the verified tree from the stored patch, trusting nothing that a worker left.

        Returns the commit that the patch applies to.
        """
        origin, *merged = changes.parents
        wanted = {terms.start_branch: origin, **({terms.base_branch: merged[0]} if merged else {})}
        try:
            await mirror.fetch(wanted, partial(self.forge.read_access, terms.repository))
        except GitFailed as error:
            raise Unavailable(str(error)) from error
        try:
            if merged and (merge := await comparing.conflicted_merge(mirror, origin, merged[0])):
                origin = merge.commit
            tree = await mirror.apply(origin, patch)
        except GitFailed as error:
            raise Refused(Cause.PATCH_UNUSABLE, str(error)) from error
        if tree != changes.tree:
            raise Refused(Cause.PATCH_UNUSABLE, "It does not give the files that were verified.")
        if merged:
            await comparing.refuse_markers(mirror, tree, changes.parents[0], merged[0])
        return origin

    async def _still_wanted(self, run_id: str) -> bool:
        return not (await self.db.read(lambda tx: runs.get(tx, run_id))).finished


def _awaited(view: TaskView, reviewed: Review, changes: ChangeSet, patch: bytes) -> Ask | None:
    """The approval that this exact patch needs and does not have."""
    reasons, verdict = list(reviewed.concerns), view.run.work.verdict
    if (group := view.task.order.fixing) and group.bump_to:  # That is the very thing asked for.
        reasons = [reason for reason in reasons if reason.rule != "dependencies"]
    if verdict and verdict.ruling is not Ruling.PASS:
        reasons.append(Reason(rule="judge", text="The judge did not pass it."))
    if view.task.order.pull and view.task.order.pull.fork and not view.task.pull_request:
        reasons.append(_FORK)
    if (risk := view.task.order.particulars.risk).exceeds(RiskLevel.MEDIUM):
        reasons.append(Reason(rule="risk-hint", text=f"The requester rated the risk {risk}."))
    ask = Ask(
        matter=Matter.PATCH,
        subject=hashlib.sha256(patch).hexdigest(),
        patch=changes.patch,
        reasons=tuple(reasons),
        severity=reviewed.risk.level,
    )
    return ask if reasons and not ask.is_granted_in(view.approvals) else None


def _park(tx: Tx, run_id: str, ask: Ask) -> None:
    if not (run := runs.get(tx, run_id)).finished:
        waiting.park(tx, tasks.get(tx, run.task_id), run, ask)


def _rebase(tx: Tx, run_id: str, onto: str, limits: Limits) -> None:
    """Send the patch back to a worker, to be moved onto the branch and verified there."""
    run = runs.get(tx, run_id)
    task = tasks.get(tx, run.task_id)
    if run.finished:
        return
    if run.work.rebases >= MAX_REBASES:
        busy = Failure(cause=Cause.BRANCH_BUSY, facts={"branch": task.branch})
        lifecycle.fail(tx, task, run, busy)
        return
    if not lifecycle.may_run_unasked(tx, task, run, limits):
        return
    work = run.work.but(
        start=onto,
        next_step=PATCH.name,
        baseline=None,
        verification=None,
        rebases=run.work.rebases + 1,
    )
    lifecycle.move(tx, run, RunState.QUEUED, work=work)
    messages.show_status(tx, task)


def _record(tx: Tx, run_id: str, publication: Publication) -> None:
    run = runs.get(tx, run_id)
    task = tasks.get(tx, run.task_id)
    tasks.update(tx, task.id, publication=publication)
    if publication.number and task.order.opens_a_pull and not task.publication:
        daily.add(tx, task.id, daily.PROPOSED)
    if publication.number:
        subjects.remember(tx, task.order.repository.thread(publication.number), task.order.subject)
    if publication.url:
        details: dict[str, JsonValue] = {"pr_url": publication.url, "pr_number": publication.number}
        events.append(tx, run, EventType.PR_CREATED, {**details, "commit": publication.commit})
        milestone: dict[str, JsonValue] = {"milestone": "pr_created", "details": details}
        events.append(tx, run, EventType.AGENT_MILESTONE, milestone)
    else:
        pushed = {"branch": task.branch, "commit": publication.commit}
        events.append(tx, run, EventType.BRANCH_PUSHED, pushed)
    if run.finished:  # Cancelled at the last moment: the pull request is a fact all the same.
        messages.show_status(tx, task, at_once=True)
    else:
        lifecycle.succeed(tx, task, lifecycle.move(tx, run, RunState.PR_CREATED))
