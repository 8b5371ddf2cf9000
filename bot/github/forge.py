"""Reading from and publishing to a repository on GitHub."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from bot.github import objects, wording
from bot.github.api import Api, Rejected
from bot.github.app import PUSH, READ, GitHubApp, Permissions
from bot.github.survey import survey
from core.failures import Cause, Refused, Unavailable
from core.git.changes import ChangedFile
from core.git.command import Remote
from core.ports import CommitText, Survey
from core.tasks import Publication, Task, TaskView
from core.threads import Repository


class GitHubForge:
    def __init__(self, app: GitHubApp) -> None:
        self._app = app

    async def survey(self, task: Task) -> Survey:
        return await survey(self._app, task)

    async def read_access(self, repository: Repository) -> Remote:
        return await self._remote(repository, READ)

    async def write_access(
        self, repository: Repository, files: Sequence[ChangedFile]
    ) -> Callable[[], Awaitable[Remote]]:
        found = await self._app.api(repository).getitem(f"/repos/{repository.name}")
        if found["archived"]:
            raise Refused(Cause.REPOSITORY_ARCHIVED)
        renamed = objects.Repository.model_validate(found).installed_as(repository.installation)
        if renamed.id != repository.id:
            raise Refused(Cause.NO_ACCESS)
        workflows = [file.path for file in files if file.path.startswith(".github/workflows/")]
        if not workflows:
            return partial(self._remote, renamed, PUSH)
        if "workflows" not in await self._app.granted(repository.installation):
            raise Refused(Cause.WORKFLOW_PERMISSION, path=workflows[0])
        return partial(self._remote, renamed, {**PUSH, "workflows": "write"})

    async def describe_commit(self, view: TaskView) -> CommitText:
        login = (await self._app.identity()).login
        host = urlsplit(self._app.settings.web_url).hostname
        return CommitText(login, f"{login}@users.noreply.{host}", wording.commit_message(view))

    async def propose(
        self, view: TaskView, commit: str, files: Sequence[ChangedFile]
    ) -> Publication:
        repository = view.run.agreed.repository
        api, url = self._app.api(repository), f"/repos/{repository.name}/pulls"
        head = f"{repository.name.partition('/')[0]}:{view.task.branch}"
        earlier = await api.getitem(url + "{?head,state}", {"head": head, "state": "all"})
        # One that a person has closed since an unclear attempt still counts as opened.
        ours = [p for p in earlier if p["state"] == "open" or p["head"]["sha"] == commit]
        pull = ours[0] if ours else await self._open(api, url, view, files)
        if wording.pull_request_marker(view) not in (body := pull["body"] or ""):
            updated = wording.updated_pull_request(view, files, body)
            await api.patch(f"{url}/{pull['number']}", data={"body": updated})
        return Publication(
            commit=commit,
            number=pull["number"],
            url=pull["html_url"],
            files=len(files),
            added=sum(file.added for file in files),
            removed=sum(file.removed for file in files),
        )

    async def _open(self, api: Api, url: str, view: TaskView, files: Sequence[ChangedFile]) -> Any:
        proposal = {
            "title": wording.title(view),
            "body": wording.pull_request(view, files),
            "head": view.task.branch,
            "base": view.run.agreed.base_branch,
            "draft": view.task.order.options.draft,
        }
        try:
            return await api.post(url, data=proposal)
        except Rejected as error:
            if "already exists" in error.message:
                raise Unavailable("the pull request exists, but is not listed yet") from error
            if not (proposal["draft"] and "draft" in error.message.lower()):
                raise
        # Some plans have no drafts.
        fallback = {"draft": False, "title": f"Draft: {proposal['title']}"}
        return await api.post(url, data=proposal | fallback)

    async def _remote(self, repository: Repository, permissions: Permissions) -> Remote:
        url = f"{self._app.settings.web_url}/{repository.name}.git"
        return Remote(url, await self._app.token(repository, permissions))
