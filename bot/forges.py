"""The places where repositories are, behind the one port that the engine knows."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass

from core.failures import Cause, Refused
from core.git.changes import ChangedFile
from core.git.command import Remote
from core.git.mirror import EMPTY_COMMIT, Mirror
from core.ports import CommitText, Forge, PostedReview, Pushed, Survey
from core.tasks import Task, TaskView
from core.threads import NO_REPOSITORY, Repository


@dataclass(frozen=True)
class Forges:
    by_name: Mapping[str, Forge]

    async def survey(self, task: Task) -> Survey:
        if task.order.repository == NO_REPOSITORY:
            return Survey(NO_REPOSITORY, "nothing", EMPTY_COMMIT, EMPTY_COMMIT)
        return await self._of(task.order.repository).survey(task)

    async def read_access(self, repository: Repository) -> Remote:
        return await self._of(repository).read_access(repository)

    async def write_access(
        self, repository: Repository, files: Sequence[ChangedFile]
    ) -> Callable[[], Awaitable[Remote]]:
        return await self._of(repository).write_access(repository, files)

    async def describe_commit(self, view: TaskView) -> CommitText:
        return await self._of(view.task.order.repository).describe_commit(view)

    async def push(
        self,
        view: TaskView,
        mirror: Mirror,
        remote: Remote,
        commit: str,
        files: Sequence[ChangedFile],
    ) -> Pushed:
        return await self._of(view.task.order.repository).push(view, mirror, remote, commit, files)

    async def post_review(self, view: TaskView, *, again: bool) -> PostedReview:
        return await self._of(view.task.order.repository).post_review(view, again=again)

    async def propose(
        self, view: TaskView, mirror: Mirror, pushed: Pushed, files: Sequence[ChangedFile]
    ) -> tuple[int | None, str]:
        return await self._of(view.task.order.repository).propose(view, mirror, pushed, files)

    def _of(self, repository: Repository) -> Forge:
        if repository.forge not in self.by_name:
            raise Refused(Cause.NO_ACCESS)
        return self.by_name[repository.forge]
