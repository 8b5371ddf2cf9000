"""What the engine needs of the outside. Each call may raise `Refused` or `Unavailable`."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from core.approvals import Approval
from core.git.changes import ChangedFile
from core.git.command import Remote
from core.git.mirror import Mirror
from core.notes import Note
from core.orders import Family
from core.tasks import Task, TaskView
from core.threads import Remark, Repository, Thread


@dataclass(frozen=True)
class ConfigFile:
    origin: str
    content: bytes


@dataclass(frozen=True)
class Survey:
    """The facts that the pre-flight decides on. A commit is None if its branch does not exist."""

    repository: Repository
    default_branch: str
    default_commit: str | None
    base_commit: str | None
    branch_commit: str | None = None
    branch_spent: bool = False
    """The pull request that the task meant to add to has been merged or closed."""
    config: ConfigFile | None = None
    rules: ConfigFile | None = None
    web_url: str = ""
    thread_open: bool = True
    archived: bool = False
    public: bool = False


class Source(Protocol):
    """Where a repository is read from."""

    async def survey(self, task: Task) -> Survey: ...

    async def read_access(self, repository: Repository) -> Remote: ...


@dataclass(frozen=True)
class CommitText:
    name: str
    email: str
    message: str


@dataclass(frozen=True)
class Pushed:
    commit: str
    """The one that the branch has, which is another if the forge had to sign it."""
    said: str = ""
    """What git and the remote printed."""


@dataclass(frozen=True)
class PostedReview:
    url: str
    inline: bool = True
    """False if the forge refused the anchors, and every finding went in the body."""


class Forge(Source, Protocol):
    """Where a change is published."""

    async def write_access(
        self, repository: Repository, files: Sequence[ChangedFile]
    ) -> Callable[[], Awaitable[Remote]]:
        """Refuse if these files cannot be pushed. No token is made until the result is called."""

    async def describe_commit(self, view: TaskView) -> CommitText:
        """The same text each time, so that a repeated publish makes the same commit."""

    async def push(
        self,
        view: TaskView,
        mirror: Mirror,
        remote: Remote,
        commit: str,
        files: Sequence[ChangedFile],
    ) -> Pushed:
        """Never by force, and safe to repeat. On some forges the push itself proposes."""

    async def post_review(self, view: TaskView, *, again: bool) -> PostedReview:
        """Also resolves what it found fixed. With `again`, it may have been posted already."""

    async def propose(
        self, view: TaskView, mirror: Mirror, pushed: Pushed, files: Sequence[ChangedFile]
    ) -> tuple[int | None, str]:
        """See to it that the task's branch has one open pull request: its number and address.

        `(None, "")` where there is none to be had.
        """


@dataclass(frozen=True)
class Reply:
    markdown: str
    to: str | None = None
    """Set if it concerns one person alone: they are mentioned, or told in private."""
    choices: tuple[str, ...] = ()
    """Repositories to pick from, for the request named `about`."""
    about: str = ""


@dataclass(frozen=True)
class Status:
    view: TaskView
    page: str = ""
    """The address of the task on the dashboard, if people can reach that."""


@dataclass(frozen=True)
class Patch:
    content: bytes
    location: str
    """Where the operator finds it, in Markdown."""


@dataclass(frozen=True)
class Outcome:
    """An ending that people must be notified of."""

    view: TaskView
    patch: Patch | None


@dataclass(frozen=True)
class Prompt:
    """What waits for a person, and later, what they decided."""

    view: TaskView
    approval: Approval
    patch: Patch | None


@dataclass(frozen=True)
class Lapse:
    """Nobody answered a prompt in time, and the agent goes on without."""

    view: TaskView
    approval: Approval


@dataclass(frozen=True)
class Proposal:
    """A note that the agent would like kept."""

    note: Note


@dataclass(frozen=True)
class Summary:
    """The one comment on a pull request that tells of its latest review."""

    view: TaskView


@dataclass(frozen=True)
class Check:
    """A review's verdict, on the commit itself."""

    view: TaskView


@dataclass(frozen=True)
class Addressed:
    """What a task that has ended did about a review thread."""

    view: TaskView
    remark: Remark


@dataclass(frozen=True)
class Overview:
    family: Family
    members: Sequence[TaskView]


Content = (
    Overview | Reply | Status | Outcome | Prompt | Lapse | Proposal | Summary | Check | Addressed
)
EDITED = Overview | Status | Prompt | Summary | Check
"""The kinds that are kept up to date. The others are posted once."""


class MessageGone(Exception):
    """Somebody deleted the message: post it again."""


class Channel(Protocol):
    """Where people are answered. A marker names a message for good, and is sent with it."""

    async def acknowledge(self, thread: Thread, message: str | None) -> None: ...

    async def post(self, thread: Thread, marker: str, content: Content) -> str: ...

    async def edit(self, thread: Thread, message: str, marker: str, content: Content) -> None: ...

    async def find(self, thread: Thread, marker: str, content: Content) -> str | None:
        """The message of ours that carries `marker`, if an unclear attempt did post it."""
