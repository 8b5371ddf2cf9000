"""Creating and updating check runs, what people can click on them, and the webhooks."""

from playground.github.access import Caller
from playground.github.checks.records import CheckRun, CheckSuite
from playground.github.errors import ApiError
from playground.github.git import history
from playground.github.records import Json, Repository
from playground.github.shapes import checks as shapes
from playground.github.site import Site
from playground.github.webhooks import Webhooks


class Checks:
    def __init__(self, site: Site, webhooks: Webhooks) -> None:
        self._site = site
        self._store = site.store
        self._webhooks = webhooks
        self.runs: dict[int, CheckRun] = {}
        self._suites: dict[tuple[int, str], dict[str, CheckSuite]] = {}
        self._load()

    def on(self, repo: Repository, sha: str, *, latest: bool = True) -> list[CheckRun]:
        """A commit's runs, newest first."""
        suites = self._suites.get((repo.id, sha), {}).values()
        runs = [run for suite in suites for run in (suite.latest if latest else suite.runs)]
        return sorted(runs, key=lambda run: -run.id)

    async def create(self, repo: Repository, app: str, revision: str, fields: Json) -> CheckRun:
        suite = await self._suite(repo, app, revision)
        run = CheckRun(self._store.next_id(), suite.id, fields["name"], self._site.timestamp())
        self._file_run(run, suite)
        self._apply(run, fields)
        self._announce(run, "created")
        self._conclude(run, None)
        return run

    def update(self, run: CheckRun, fields: Json) -> None:
        before = run.conclusion
        self._apply(run, fields)
        self._conclude(run, before)

    def click(self, caller: Caller, run: CheckRun, identifier: str) -> None:
        _require_button(caller, run)
        if all(action["identifier"] != identifier for action in run.actions):
            raise ApiError(404, f"The check run has no button {identifier!r}.")
        if run.suite.app == self._site.app.slug:
            action = {"identifier": identifier}
            self._announce(run, "requested_action", caller.login, requested_action=action)

    def rerun(self, caller: Caller, run: CheckRun, *, whole_suite: bool) -> None:
        """Reset the suite and tell its app, which is left to do something about the runs."""
        _require_button(caller, run)
        self._set_status(run.suite, "queued")
        if run.suite.app != self._site.app.slug:
            return
        if whole_suite:
            self._announce_suite(run.suite, "rerequested", caller.login)
        else:
            self._announce(run, "rerequested", caller.login)

    def _apply(self, run: CheckRun, fields: Json) -> None:
        annotations = run.annotations + fields.get("annotations", [])
        vars(run).update(fields, annotations=annotations)
        if run.status != "completed":
            run.conclusion = run.completed_at = None
        elif run.completed_at is None:
            run.completed_at = self._site.timestamp()
        self._store.save(run)

    def _conclude(self, run: CheckRun, before: str | None) -> None:
        if run.conclusion and run.conclusion == before:
            return
        statuses = {each.status for each in run.suite.latest}
        self._set_status(run.suite, statuses.pop() if len(statuses) == 1 else "in_progress")
        if run.conclusion:
            self._announce(run, "completed")
            if run.suite.status == "completed":
                self._announce_suite(run.suite, "completed", f"{run.suite.app}[bot]")

    def _set_status(self, suite: CheckSuite, status: str) -> None:
        suite.status, suite.updated_at = status, self._site.timestamp()
        self._store.save(suite)

    async def _suite(self, repo: Repository, app: str, revision: str) -> CheckSuite:
        sha = await history.resolve(repo.git, revision)
        if sha is None:
            raise ApiError(422, f"No commit found for SHA: {revision}")
        commit = shapes.head_commit(await history.commit(repo.git, sha))
        branches = await repo.git.branches()
        if app not in self._suites.get((repo.id, sha), {}):
            self._site.ensure_account(f"{app}[bot]", "Bot")
            branch = next((name for name, tip in branches.items() if tip == sha), None)
            now = self._site.timestamp()
            suite = CheckSuite(self._store.next_id(), repo.id, app, sha, branch, commit, now, now)
            self._store.save(suite)
            self._file_suite(suite)
        return self._suites[repo.id, sha][app]

    def _announce(self, run: CheckRun, action: str, sender: str = "", **more: Json) -> None:
        details = {"check_run": shapes.run(self._site, run, hook=True), **more}
        sender = sender or f"{run.suite.app}[bot]"
        self._webhooks.emit("check_run", action, run.suite.repo, sender, details)

    def _announce_suite(self, suite: CheckSuite, action: str, sender: str) -> None:
        details = {"check_suite": shapes.full_suite(self._site, suite)}
        self._webhooks.emit("check_suite", action, suite.repo, sender, details)

    def _load(self) -> None:
        repos = self._site.repositories
        suites = {each.id: each for each in self._store.load(CheckSuite) if each.repo_id in repos}
        for suite in suites.values():
            self._file_suite(suite)
        for run in self._store.load(CheckRun):
            if run.suite_id in suites:
                self._file_run(run, suites[run.suite_id])

    def _file_suite(self, suite: CheckSuite) -> None:
        suite.repo = self._site.repositories[suite.repo_id]
        self._suites.setdefault((suite.repo_id, suite.sha), {})[suite.app] = suite

    def _file_run(self, run: CheckRun, suite: CheckSuite) -> None:
        run.suite, self.runs[run.id] = suite, run
        suite.runs.append(run)


def _require_button(caller: Caller, run: CheckRun) -> None:
    caller.require(run.suite.repo, "checks", "write")
    if run.status != "completed":
        raise ApiError(422, "A check run has no buttons until it is completed.")
