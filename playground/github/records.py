"""What the stand-in remembers. Times are whole seconds, which is all that GitHub reveals."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from playground.github.git.bare import Bare
from playground.store import Record

Json = dict[str, Any]
InstallationState = Literal["active", "suspended", "removed"]

ROLES = ("none", "read", "triage", "write", "maintain", "admin")
PEOPLE = {"maintainer": "admin", "contributor": "write", "visitor": "read"}
FIRST_PERMISSIONS = ("contents", "issues", "metadata", "pull_requests")


@dataclass(eq=False)
class App(Record):
    private_key: str = field(repr=False)
    webhook_secret: str = field(repr=False)
    permissions: dict[str, str]
    created_at: int
    updated_at: int
    slug: str = "shipmate"
    owner: str = "demo"
    state: InstallationState = "active"
    port: int = 0
    has_webhook: bool = False
    signs_commits: bool = True
    client_secret: str = field(repr=False, default_factory=lambda: secrets.token_hex(20))
    link_key: str = field(repr=False, default_factory=lambda: secrets.token_hex(20))
    # What it has ever asked for, so that a new permission is granted once and can be taken away.
    asked: list[str] = field(default_factory=lambda: list(FIRST_PERMISSIONS))

    @property
    def login(self) -> str:
        return f"{self.slug}[bot]"

    @property
    def client_id(self) -> str:
        return f"Iv23li{self.id:014d}"


@dataclass(eq=False)
class Account(Record):
    login: str
    type: str
    installation_id: int | None = None


@dataclass(eq=False)
class Label(Record):
    repo_id: int
    name: str


@dataclass(eq=False)
class Reaction(Record):
    subject_id: int
    user: str
    content: str
    created_at: int


@dataclass(eq=False)
class Post(Record):
    """What issues and comments have in common."""

    user: str
    body: str | None
    created_at: int
    updated_at: int
    reactions: list[Reaction] = field(init=False, repr=False, default_factory=list)


@dataclass(eq=False)
class Comment(Post):
    issue_id: int
    issue: "Issue" = field(init=False, repr=False)


@dataclass(frozen=True)
class Place:
    """Lines in the diff from `base` to `commit`."""

    base: str
    commit: str
    path: str
    line: int
    side: str
    start_line: int | None
    start_side: str | None
    position: int
    hunk: str
    whole_file: bool = False


@dataclass(eq=False)
class ReviewComment(Post):
    """`place` is where it was made. The lines are where it is now: None once outdated."""

    review_id: int
    place: Json
    commit: str
    reply_to: int | None
    line: int | None = None
    start_line: int | None = None
    position: int | None = None
    resolved_by: str | None = None
    review: "Review" = field(init=False, repr=False)

    @property
    def original(self) -> Place:
        return Place(**self.place)

    @property
    def pull(self) -> "Pull":
        return self.review.pull

    @property
    def replies(self) -> list["ReviewComment"]:
        return [each for each in self.pull.comments.values() if each.reply_to == self.id]


@dataclass(eq=False)
class Review(Record):
    pull_id: int
    user: str
    commit: str
    body: str
    state: str = "PENDING"
    submitted_at: int | None = None
    pull: "Pull" = field(init=False, repr=False)

    @property
    def pending(self) -> bool:
        return self.state == "PENDING"

    @property
    def comments(self) -> list[ReviewComment]:
        return [each for each in self.pull.comments.values() if each.review is self]

    def shown_to(self, login: str) -> bool:
        return not self.pending or self.user == login


@dataclass(eq=False)
class Pull(Record):
    issue_id: int
    head: str
    base: str
    draft: bool
    head_sha: str = ""
    base_sha: str = ""
    commits: int = 0
    additions: int = 0
    deletions: int = 0
    changed_files: int = 0
    merged_by: str | None = None
    merge_commit_sha: str | None = None
    fork_id: int | None = None
    fork_owner: str | None = None
    issue: "Issue" = field(init=False, repr=False)
    reviews: dict[int, Review] = field(init=False, repr=False, default_factory=dict)
    comments: dict[int, ReviewComment] = field(init=False, repr=False, default_factory=dict)

    @property
    def span(self) -> str:
        """The pull request's changes, as `git diff` names them."""
        return f"{self.base_sha}...{self.head_sha}"

    @property
    def head_owner(self) -> str:
        return self.fork_owner or self.issue.repo.owner

    def add_review(self, review: Review, comments: Iterable[ReviewComment]) -> None:
        review.pull, self.reviews[review.id] = self, review
        for comment in comments:
            comment.review = review
            self.comments[comment.id] = self.issue.repo.review_comments[comment.id] = comment

    def pending_review(self, login: str) -> bool:
        return any(each.pending and each.user == login for each in self.reviews.values())

    def threads(self) -> list[ReviewComment]:
        """The first comment of each review thread."""
        comments = self.comments.values()
        return [each for each in comments if not (each.reply_to or each.review.pending)]


@dataclass(eq=False)
class Issue(Post):
    """A thread: an issue, or the conversation of a pull request."""

    repo_id: int
    number: int
    title: str
    labels: list[str] = field(default_factory=list)
    state: str = "open"
    state_reason: str | None = None
    closed_at: int | None = None
    locked: bool = False
    lock_reason: str | None = None
    repo: "Repository" = field(init=False, repr=False)
    pull: Pull | None = field(init=False, repr=False, default=None)
    comments: dict[int, Comment] = field(init=False, repr=False, default_factory=dict)

    @property
    def permission(self) -> str:
        """The App permission that governs this thread."""
        return "pull_requests" if self.pull else "issues"


@dataclass(eq=False)
class IssueEvent(Record):
    issue_id: int
    actor: str
    event: str
    created_at: int
    label: str | None = None
    rename: tuple[str, str] | None = None
    issue: Issue = field(init=False, repr=False)


@dataclass(eq=False)
class Repository(Record):
    owner: str
    name: str
    default_branch: str
    created_at: int
    updated_at: int
    pushed_at: int
    archived: bool = False
    description: str | None = None
    former_names: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=PEOPLE.copy)
    private: bool = True
    installed: bool = True
    parent_id: int | None = None
    deleted: bool = False
    signed_branches: str | None = None
    topics: list[str] = field(default_factory=list)
    git: Bare = field(init=False, repr=False)
    # These two are kept in order of last update, so a `since` query reads only their tails.
    issues: dict[int, Issue] = field(init=False, repr=False, default_factory=dict)
    comments: dict[int, Comment] = field(init=False, repr=False, default_factory=dict)
    review_comments: dict[int, ReviewComment] = field(init=False, repr=False, default_factory=dict)
    open_numbers: set[int] = field(init=False, repr=False, default_factory=set)
    pulls: list[Pull] = field(init=False, repr=False, default_factory=list)
    labels: dict[str, Label] = field(init=False, repr=False, default_factory=dict)
    events: list[IssueEvent] = field(init=False, repr=False, default_factory=list)

    @property
    def full_name(self) -> str:
        return f"{self.owner}/{self.name}"

    def role(self, login: str) -> str:
        role = self.roles.get(login, "none")
        return "read" if role == "none" and not self.private else role

    def open_pulls(self) -> list[Pull]:
        return [pull for number in self.open_numbers if (pull := self.issues[number].pull)]

    def index(self, issue: Issue) -> None:
        """File a new or changed thread as the one most recently updated."""
        issue.repo = self
        self.issues.pop(issue.number, None)
        self.issues[issue.number] = issue
        if issue.state == "open":
            self.open_numbers.add(issue.number)
        else:
            self.open_numbers.discard(issue.number)
