"""What is remembered of checks. An app is named by its slug."""

from dataclasses import dataclass, field

from playground.github.records import Json, Pull, Repository
from playground.store import Record

ACTIONS = "github-actions"
# Worst first, which is how a suite takes its own from those of its runs.
CONCLUSIONS = (
    *("action_required", "cancelled", "timed_out", "failure"),
    *("success", "neutral", "skipped"),
)


@dataclass(eq=False)
class CheckRun(Record):
    suite_id: int
    name: str
    started_at: int
    status: str = "queued"
    conclusion: str | None = None
    completed_at: int | None = None
    external_id: str = ""
    details_url: str | None = None
    title: str | None = None
    summary: str | None = None
    text: str | None = None
    annotations: list[Json] = field(default_factory=list)
    actions: list[Json] = field(default_factory=list)
    log: str = field(default="", repr=False)
    suite: "CheckSuite" = field(init=False, repr=False)


@dataclass(eq=False)
class CheckSuite(Record):
    """One app's runs on one commit. A commit from a fork has no branch."""

    repo_id: int
    app: str
    sha: str
    branch: str | None
    commit: Json
    created_at: int
    updated_at: int
    status: str = "queued"
    repo: Repository = field(init=False, repr=False)
    runs: list[CheckRun] = field(init=False, repr=False, default_factory=list)

    @property
    def latest(self) -> list[CheckRun]:
        """The newest run of each name."""
        return list({run.name: run for run in self.runs}.values())

    @property
    def conclusion(self) -> str | None:
        reached = {run.conclusion for run in self.latest if self.status == "completed"}
        return next((each for each in CONCLUSIONS if each in reached), None)

    @property
    def pulls(self) -> list[Pull]:
        """As on GitHub, these may have moved on to another commit."""
        return [
            pull
            for pull in self.repo.open_pulls()
            if not pull.fork_id and (pull.head_sha == self.sha or pull.head == self.branch)
        ]
