"""Where people talk, and what they said, in the same shape for every channel."""

from core.values import Value


class Repository(Value):
    forge: str
    id: str
    """Survives a rename, which `name` does not."""
    name: str
    installation: str = ""

    @property
    def key(self) -> str:
        return f"{self.forge}:{self.id}"


class Thread(Value):
    channel: str
    repository: Repository
    number: int | None = None
    is_pull_request: bool = False

    @property
    def key(self) -> str:
        return f"{self.channel}:{self.repository.id}:{self.number}"


class Post(Value):
    author: str
    text: str


class Discussion(Value):
    """A thread as it stood when a command was given: cleaned, and cut to fit."""

    title: str = ""
    posts: tuple[Post, ...] = ()
    notices: tuple[str, ...] = ()
    """What was left out, and why."""


class Request(Value):
    """Somebody addressed the bot."""

    key: str
    """The message's identity. A second request with the same key is dropped."""
    thread: Thread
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
