"""The few fields that we read of GitHub's objects, in webhooks and in answers alike."""

import re
from datetime import datetime
from typing import Annotated

from pydantic import Field

from core import threads
from core.values import Value

GITHUB = "github"
GHOST = "ghost"
"""GitHub's name for any deleted account."""


class Reference(Value):
    id: int


class User(Value):
    login: str
    type: str = "User"

    @property
    def is_person(self) -> bool:
        return self.type == "User" and self.login != GHOST and not self.login.endswith("[bot]")


class Label(Value):
    name: str


class Repository(Reference):
    full_name: Annotated[str, Field(pattern=r"^[\w.-]+/[\w.-]+$")]
    language: str | None = None

    def installed_as(self, installation: str) -> threads.Repository:
        return threads.Repository(
            forge=GITHUB,
            id=str(self.id),
            name=self.full_name,
            installation=installation,
            language=self.language or "",
        )


class Writing(Value):
    user: User | None = None
    body: str | None = None
    updated_at: datetime

    def as_post(self) -> threads.Post:
        return threads.Post(author=self.user.login if self.user else GHOST, text=self.body or "")


class Issue(Writing):
    number: int
    title: str
    pull_request: dict[str, object] | None = None


class Comment(Writing, Reference):
    created_at: datetime


class Origin(Reference):
    pushed_at: datetime | None = None


class Tip(Value):
    ref: str
    sha: Annotated[str, Field(pattern=r"^[0-9a-f]{40}$")]
    repo: Origin | None = None
    """None once a fork is deleted."""


class PullRequest(Writing):
    number: int
    title: str
    html_url: str
    state: str
    draft: bool = False
    comments: int | None = None
    head: Tip
    base: Tip
    merged_at: datetime | None = None
    merged_by: User | None = None

    def frozen(self) -> threads.Pull:
        head, base = self.head.repo, self.base.repo
        return threads.Pull(
            number=self.number,
            url=self.html_url,
            author=self.as_post().author,
            head=self.head.sha,
            branch=self.head.ref,
            base=self.base.ref,
            open=self.state == "open",
            fork=not (head and base and head.id == base.id),
        )


class Review(Reference):
    user: User | None = None
    body: str | None = None
    state: str
    html_url: str = ""
    commit_id: str | None = None
    submitted_at: datetime | None = None

    @property
    def requests_changes(self) -> bool:
        return self.state.lower() == "changes_requested"


class ReviewComment(Comment):
    path: str
    diff_hunk: str = ""
    line: int | None = None
    """None once those lines have changed."""
    start_line: int | None = None
    original_line: int | None = None
    in_reply_to_id: int | None = None
    pull_request_review_id: int | None = None

    @property
    def thread_id(self) -> int:
        return self.in_reply_to_id or self.id

    @property
    def lines(self) -> str:
        if self.line is None:
            return f"{self.original_line}, since changed" if self.original_line else "all"
        return f"{self.start_line}-{self.line}" if self.start_line else str(self.line)


class CheckedPull(Value):
    number: int
    head: Tip


class CheckSuite(Value):
    pull_requests: tuple[CheckedPull, ...] = ()


class CheckOutput(Value):
    title: str | None = None
    summary: str | None = None
    text: str | None = None


class CheckApp(Value):
    slug: str = ""


class CheckRun(Reference, CheckSuite):
    name: str
    head_sha: str
    status: str
    conclusion: str | None = None
    completed_at: datetime | None = None
    external_id: str | None = None
    app: CheckApp | None = None
    output: CheckOutput = CheckOutput()

    @property
    def failed(self) -> bool:
        return self.conclusion in ("failure", "timed_out")

    @property
    def reviewed_pull(self) -> int | None:
        """For a check of ours. It is in the id, since GitHub leaves it out for a fork."""
        found = re.fullmatch(r"shipmate:(\d{1,9}):.+", self.external_id or "")
        return int(found[1]) if found else None
