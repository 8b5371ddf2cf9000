"""Reading from and publishing to a repository on GitHub."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from bot.github import objects, wording
from bot.github.api import Api, Rejected
from bot.github.app import PUSH, READ, GitHubApp, Permissions
from bot.github.config_files import ConfigFiles
from bot.github.pulls.posting import post_review
from bot.github.signing import push_signed, requires_signatures
from bot.github.survey import survey
from bot.github.templates import read_template
from core.failures import Cause, Refused, Unavailable
from core.git.changes import ChangedFile
from core.git.command import Remote
from core.git.mirror import Mirror
from core.git.pushing import push
from core.ports import CommitText, PostedReview, Pushed, Survey
from core.tasks import Task, TaskView
from core.threads import Repository


class GitHubForge:
    def __init__(self, app: GitHubApp, files: ConfigFiles) -> None:
        self._app = app
        self._files = files

    async def survey(self, task: Task) -> Survey:
        return await survey(self._app, self._files, task)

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
        repository, requester = view.run.agreed.repository, view.task.order.requester
        found = await self._app.api(repository).find(
            f"/repos/{repository.name}/collaborators/{{login}}/permission", login=requester
        )
        # With the id, GitHub knows the address whatever the person's e-mail settings are.
        account = f"{found['user']['id']}+{requester}" if found and found["user"] else requester
        message = wording.commit_message(view, f"{requester} <{account}@users.noreply.{host}>")
        return CommitText(login, f"{login}@users.noreply.{host}", message)

    async def push(
        self,
        view: TaskView,
        mirror: Mirror,
        remote: Remote,
        commit: str,
        files: Sequence[ChangedFile],
    ) -> Pushed:
        terms = view.run.agreed
        repository, branch = terms.repository, terms.branch
        # An unsigned commit could be pushed to its own branch, and then never be merged.
        branches = {branch, terms.base_branch}
        if not await requires_signatures(self._app.api(repository), repository, branches):
            try:
                await push(mirror, remote, branch, commit)
                return Pushed(commit)
            except (
                Refused
            ) as refusal:  # Classic branch protection shows in no list that we can read.
                if "verified signatures" not in refusal.failure.output:
                    raise
        api = self._app.with_token(repository, remote.token or "")
        return Pushed(await push_signed(api, repository, mirror, remote, branch, commit))

    async def post_review(self, view: TaskView, *, again: bool) -> PostedReview:
        return await post_review(self._app, view, again=again)

    async def propose(
        self, view: TaskView, mirror: Mirror, pushed: Pushed, files: Sequence[ChangedFile]
    ) -> tuple[int | None, str]:
        order = view.task.order
        if order.adds_to_pull and not order.on_pull.ours:
            return order.on_pull.number, order.on_pull.url
        pull = await self._describe(view, mirror, pushed.commit, files)
        return pull["number"], pull["html_url"]

    async def _describe(
        self, view: TaskView, mirror: Mirror, commit: str, files: Sequence[ChangedFile]
    ) -> Any:
        terms = view.run.agreed
        api, url = self._app.api(terms.repository), f"/repos/{terms.repository.name}/pulls"
        head = f"{terms.repository.name.partition('/')[0]}:{view.task.branch}"
        earlier = await api.getitem(url + "{?head,state}", {"head": head, "state": "all"})
        # One that a person has closed since an unclear attempt still counts as opened.
        pull = next(
            (p for p in earlier if p["state"] == "open" or p["head"]["sha"] == commit), None
        )
        if pull is None:
            access = partial(self.read_access, terms.repository)
            await mirror.fetch({terms.default_branch: terms.default_commit}, access)
            template = await read_template(mirror, terms.default_commit)
            return await self._open(api, url, view, wording.pull_request(view, files, template))
        ours = (pull["user"] or {}).get("login") == (await self._app.identity()).login
        # A person's description is their own.
        if ours and wording.pull_request_marker(view) not in (body := pull["body"] or ""):
            updated = wording.updated_pull_request(view, files, body)
            await api.patch(f"{url}/{pull['number']}", data={"body": updated})
        return pull

    async def _open(self, api: Api, url: str, view: TaskView, body: str) -> Any:
        proposal = {
            "title": wording.title(view),
            "body": body,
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
