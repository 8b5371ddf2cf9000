"""What happens on GitHub outside its API: clicks, settings and other people's CI."""

from collections.abc import Iterator
from contextlib import contextmanager

from playground.github import access, forks
from playground.github.checks import fields
from playground.github.checks.records import ACTIONS, CheckRun
from playground.github.errors import ApiError
from playground.github.hub import Hub
from playground.github.quota import INSTALLATION
from playground.github.records import Json, Repository
from playground.github.rest.inputs import Body


class Controls:
    """Whatever GitHub would refuse raises ValueError."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._site = hub.site

    def mark_ready(self, full_name: str, number: int, login: str = "maintainer") -> None:
        issue = self._repository(full_name).issues.get(number)
        if issue is None or issue.pull is None:
            raise ValueError(f"There is no pull request {full_name}#{number}.")
        with _refusals():
            self._hub.pulls.mark_ready(self._person(login), issue.pull)

    async def record_check(
        self,
        full_name: str,
        ref: str,
        name: str,
        conclusion: str | None = "success",
        *,
        output: Json | None = None,
        log: str = "",
        app: str = ACTIONS,
    ) -> int:
        """Record another app's check run, still running if it has no conclusion. Return its id."""
        with _refusals():
            outcome = {"name": name, **_outcome(app, conclusion, output, log)}
            return (
                await self._hub.checks.create(self._repository(full_name), app, ref, outcome)
            ).id

    def finish_check(
        self, check_id: int, conclusion: str, *, output: Json | None = None, log: str = ""
    ) -> None:
        run = self._check(check_id)
        with _refusals():
            self._hub.checks.update(run, _outcome(run.suite.app, conclusion, output, run.log + log))

    def click_check(self, login: str, check_id: int, identifier: str) -> None:
        with _refusals():
            self._hub.checks.click(self._person(login), self._check(check_id), identifier)

    def rerun_check(self, login: str, check_id: int, *, suite: bool = False) -> None:
        """Click "Re-run" on a check run, or "Re-run all checks" on its suite."""
        with _refusals():
            self._hub.checks.rerun(self._person(login), self._check(check_id), whole_suite=suite)

    async def fork(self, full_name: str, login: str) -> str:
        """Fork a repository into a person's account, and return the fork's full name."""
        with _refusals():
            repo = await forks.fork(self._site, self._person(login), self._repository(full_name))
        return repo.full_name

    async def delete_fork(self, full_name: str, *, close_pulls: bool = False) -> None:
        repo = self._repository(full_name)
        if repo.parent_id is None:
            raise ValueError(f"{full_name} is not a fork.")
        parent = self._site.repositories.get(repo.parent_id, repo)
        async with parent.git.lock:
            forks.delete(self._site, repo)
            for pull in parent.open_pulls():
                if close_pulls and pull.fork_id == repo.id:
                    self._hub.threads.set_state(self._person(repo.owner), pull.issue, "closed")

    def require_signatures(self, full_name: str, pattern: str | None = "*") -> None:
        """Require signed commits on the branches that match a glob, or with None on no branch."""
        repo = self._repository(full_name)
        repo.signed_branches = pattern
        self._site.store.save(repo)

    def set_topics(self, full_name: str, *topics: str) -> None:
        repo = self._repository(full_name)
        repo.topics = list(topics)
        self._site.store.save(repo)

    def spend_calls(self, count: int) -> None:
        """Use up some of the installation's calls for this hour."""
        self._hub.quota.charge(INSTALLATION, count)

    def enforce_limits(self) -> None:
        """From now on, refuse the installation's calls past github.com's rate limits."""
        self._hub.quota.enforced = True

    @property
    def signs_commits(self) -> bool:
        """Whether the git data API signs the App's commits."""
        return self._site.app.signs_commits

    @signs_commits.setter
    def signs_commits(self, signs: bool) -> None:
        self._site.app.signs_commits = signs
        self._site.store.save(self._site.app)

    def attach(self, full_name: str, name: str, data: bytes, content_type: str) -> str:
        """Upload a file, and return the address that a person would paste into a body."""
        return self._hub.attachments.add(self._repository(full_name), name, data, content_type)

    def uninstall(self, *, deliver: bool = True) -> None:
        self._hub.installations.set_state("removed", deliver=deliver)

    def suspend(self, *, deliver: bool = True) -> None:
        self._hub.installations.set_state("suspended", deliver=deliver)

    def reinstall(self, *, deliver: bool = True) -> None:
        """Undo `uninstall` or `suspend`."""
        self._hub.installations.set_state("active", deliver=deliver)

    def remove_repository(self, full_name: str, *, deliver: bool = True) -> None:
        """Take a repository out of the installation."""
        self._hub.installations.select(self._repository(full_name), False, deliver=deliver)

    def restore_repository(self, full_name: str, *, deliver: bool = True) -> None:
        self._hub.installations.select(self._repository(full_name), True, deliver=deliver)

    def _repository(self, full_name: str) -> Repository:
        repo = self._site.repository(full_name)
        if repo is None:
            raise ValueError(f"There is no repository {full_name!r}.")
        return repo

    def _person(self, login: str) -> access.Caller:
        if not access.is_person(self._site, login):
            raise ValueError(f"There is no person {login!r}.")
        return access.Caller(self._site, self._site.account(login).login)

    def _check(self, check_id: int) -> CheckRun:
        if check_id not in self._hub.checks.runs:
            raise ValueError(f"There is no check run {check_id}.")
        return self._hub.checks.runs[check_id]


def _outcome(app: str, conclusion: str | None, output: Json | None, log: str) -> Json:
    if log and app != ACTIONS:
        raise ValueError(f"Only a check run of {ACTIONS} has a job log.")
    request: Json = {"status": "in_progress", "conclusion": conclusion}
    if output:
        request["output"] = {"title": "", "summary": "", **output}
    return fields.read(Body.of(request)) | {"log": log}


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except ApiError as error:
        raise ValueError(error.reason) from None
