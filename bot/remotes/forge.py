"""Reading from and publishing to a registered remote."""

import contextlib
import re
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import replace

import structlog

from bot.remotes import merge_requests, wording
from bot.remotes.registry import ANY_URL, GITLAB, Registered, Registry
from bot.remotes.survey import Surveyor
from core.failures import Cause, Refused, Unavailable
from core.git.changes import ChangedFile
from core.git.command import GitFailed, Remote
from core.git.mirror import Mirror, Mirrors
from core.git.pushing import push
from core.particulars import Completion
from core.ports import CommitText, PostedReview, Pushed, Survey
from core.redaction import Redactor
from core.tasks import Task, TaskView
from core.threads import Repository

log = structlog.get_logger()

_AUTHOR = ("Shipmate", "shipmate@noreply.invalid")
_LASTING = re.compile(
    r"Authentication failed|could not read Username|returned error: (?:30\d|40[134])"
    r"|repository '.*' not found|not appear to be a git repository|dubious ownership"
    r"|does not support push options"
)
"""What git says when trying again would not help."""


class RemoteForge:
    def __init__(self, registry: Registry, mirrors: Mirrors, redactor: Redactor) -> None:
        self._registry = registry
        self._mirrors = mirrors
        self._redactor = redactor
        self._surveyor = Surveyor()

    async def survey(self, task: Task) -> Survey:
        order, entry = task.order, self._entry(task.order.repository)
        if order.pull or order.issue:
            raise Refused(Cause.NOT_ON_THIS_HOST, feature="issues or reviews")
        if order.particulars.completion is Completion.MERGE:
            raise Refused(Cause.NOT_ON_THIS_HOST, feature=Completion.MERGE)
        with self._failing_as(Cause.NO_ACCESS):
            found = await self._surveyor.survey(task, entry, self._mirrors.of(order.repository))
        # A stranger's repository has no say in what is done with it.
        return (
            replace(found, config=None, rules=None) if order.repository.forge == ANY_URL else found
        )

    async def read_access(self, repository: Repository) -> Remote:
        return self._entry(repository).for_reading

    async def write_access(
        self, repository: Repository, files: Sequence[ChangedFile]
    ) -> Callable[[], Awaitable[Remote]]:
        entry = self._entry(repository)

        async def access() -> Remote:
            return entry.for_writing

        return access

    async def describe_commit(self, view: TaskView) -> CommitText:
        return CommitText(*_AUTHOR, wording.commit_message(view))

    async def push(
        self,
        view: TaskView,
        mirror: Mirror,
        remote: Remote,
        commit: str,
        files: Sequence[ChangedFile],
    ) -> Pushed:
        terms, completion = view.run.agreed, view.task.order.particulars.completion
        proposes = terms.repository.forge == GITLAB and completion is not Completion.BRANCH
        options = merge_requests.push_options(view, files) if proposes else []
        with self._failing_as(Cause.PUSH_REJECTED, branch=terms.branch):
            return Pushed(commit, await push(mirror, remote, terms.branch, commit, options))

    async def post_review(self, view: TaskView, *, again: bool) -> PostedReview:
        raise Refused(Cause.NOT_ON_THIS_HOST, feature="reviews")

    async def propose(
        self, view: TaskView, mirror: Mirror, pushed: Pushed, files: Sequence[ChangedFile]
    ) -> tuple[int | None, str]:
        terms, entry = view.run.agreed, self._entry(view.run.agreed.repository)
        if entry.kind != GITLAB:
            return None, ""
        if found := merge_requests.announced(pushed.said, terms.branch):
            return found
        with self._failing_as(Cause.NO_ACCESS):
            number = await merge_requests.look_up(
                entry, mirror, terms.branch, pushed.commit, patiently="remote:" not in pushed.said
            )
        if number and entry.pages:
            return number, f"{entry.pages}/-/merge_requests/{number}"
        said = self._redactor.redact(pushed.said)[-2000:]
        log.warning("GitLab named no merge request", said=said, **view.task.log_ids)
        return None, ""

    def _entry(self, repository: Repository) -> Registered:
        if repository.forge == ANY_URL:
            return Registered(url=repository.id)
        if (entry := self._registry.entry(repository)) is None:
            raise Refused(Cause.NO_ACCESS, "It is no longer registered.")
        return entry

    @contextlib.contextmanager
    def _failing_as(self, cause: Cause, **facts: str) -> Iterator[None]:
        try:
            yield
        except (GitFailed, Unavailable) as error:
            said = self._redactor.redact(str(error))
            raise (
                Refused(cause, said, **facts) if _LASTING.search(said) else Unavailable(said)
            ) from None
