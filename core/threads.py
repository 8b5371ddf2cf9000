"""Where people talk, and what they said, in the same shape for every channel."""

from core.values import Value


class Repository(Value):
    forge: str
    id: str
    """Survives a rename, which `name` does not."""
    name: str
    installation: str = ""
    language: str = ""
    """The main one, if the forge says."""

    @property
    def key(self) -> str:
        return f"{self.forge}:{self.id}"

    def thread(self, number: int, *, is_pull_request: bool = False) -> "Thread":
        return Thread(
            channel=self.forge, repository=self, number=number, is_pull_request=is_pull_request
        )


API = "api"
"""The channel of those who ask, and are told nothing until they ask again."""
CAMPAIGN = "campaign:"
SCHEDULE = "schedule:"
"""Begins the address of a thread that its channel opens only once there is something to say."""
NO_REPOSITORY = Repository(forge="", id="", name="")


class Thread(Value):
    """An issue has a repository and a number. A chat's thread has an address."""

    channel: str
    repository: Repository = NO_REPOSITORY
    number: int | None = None
    is_pull_request: bool = False
    address: str = ""
    person: str = ""
    """The channel's id of whoever spoke, for mentions and private replies."""
    reply_url: str = ""
    within: bool = False
    """They spoke inside the thread, and not in the message that begins it."""
    remark: str = ""
    """The review thread of a pull request that they spoke in."""

    @property
    def on_demand(self) -> bool:
        return self.address.startswith(SCHEDULE)

    @property
    def key(self) -> str:
        return f"{self.channel}:{self.repository.id}:{self.address or self.number}"


class Image(Value):
    media_type: str
    data: str
    """In base64."""


class Post(Value):
    author: str
    text: str


class Pull(Value):
    """A pull request as it stood when a command was given."""

    number: int
    url: str
    author: str
    head: str
    """The commit."""
    branch: str
    base: str
    open: bool = True
    fork: bool = False
    ours: bool = False
    """The bot opened it."""


class Remark(Value):
    """A review thread: talk about some lines of a pull request."""

    id: str
    path: str
    lines: str
    excerpt: str
    posts: tuple[Post, ...]
    asked: bool = False
    """The command is about it, so it is owed a reply."""


class FailedCheck(Value):
    name: str
    log: str


class Discussion(Value):
    """A thread as it stood when a command was given: cleaned, and cut to fit."""

    title: str = ""
    posts: tuple[Post, ...] = ()
    images: tuple[Image, ...] = ()
    notices: tuple[str, ...] = ()
    """What was left out, and why."""
    unread: tuple[str, ...] = ()
    """Attachments that could not be read."""
    pull: Pull | None = None
    remarks: tuple[Remark, ...] = ()
    dismissed: tuple[str, ...] = ()
    """Our findings that a maintainer has resolved or deleted."""
    attachments: tuple[Post, ...] = ()
    """Each under its file's name."""
    failed_checks: tuple[FailedCheck, ...] = ()


class Request(Value):
    """Somebody addressed the bot."""

    key: str
    """The message's identity. A second request with the same key is dropped."""
    thread: Thread
    """Where it was asked, and so where it is answered."""
    subject: Thread | None = None
    """Whose tasks it is about, if not that thread's own."""
    about: str | None = None
    """The approval or task, if it was given by a button of theirs."""
    author: str
    text: str
    at: float
    """When it was written, by the channel's clock."""
    message: str | None = None
    """The comment that carries it. A label has none."""
    title: str = ""
    opening: Post | None = None
    """The thread's first post as the author saw it."""
    credential: str | None = None
    """The kind of credential that was taken out of `text` before it was stored, if any."""
    credential_in_opening: str | None = None
    review: int | None = None
    """The review of a pull request that carries it."""
    automatic: bool = False
    """An event stands for the command, and nobody gave it."""
