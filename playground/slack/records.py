"""Who and what is in the workspace, and what the stand-in remembers."""

from dataclasses import dataclass, field
from typing import Any

from playground.store import Record

Json = dict[str, Any]

TEAM = "T0PLAYGROUND"
OTHER_TEAM = "T0PARTNER"
APP = "A0SHIPMATE"
BOT = "B0SHIPMATE"
BOT_USER = "U0SHIPMATE"
BOT_NAME = "shipmate"
COMMAND = "/agent"
SCOPES = (
    *("app_mentions:read", "channels:history", "groups:history", "im:history"),
    *("chat:write", "commands", "files:read", "reactions:write"),
)

USERS = {
    name: f"U0{name.upper()}"
    for name in ("maintainer", "contributor", "visitor", "unlinked", "outsider")
}
NAMES = {user: name for name, user in USERS.items()} | {BOT_USER: BOT_NAME}


def team_of(user: str) -> str:
    return OTHER_TEAM if user == USERS["outsider"] else TEAM


@dataclass(frozen=True)
class Channel:
    id: str
    name: str
    joined: bool = True
    shared: bool = False
    # The person at the other end, if this is a direct message.
    user: str | None = None


ROOMS = {
    "general": Channel("C0GENERAL", "general"),
    "approvals": Channel("C0APPROVALS", "approvals"),
    "shared": Channel("C0SHARED", "shared", shared=True),
    "elsewhere": Channel("C0ELSEWHERE", "elsewhere", joined=False),
}
DIRECT = {user: Channel(f"D{user[1:]}", "directmessage", user=user) for user in USERS.values()}
CHANNELS = {channel.id: channel for channel in (*ROOMS.values(), *DIRECT.values())}


@dataclass(eq=False)
class Installation(Record):
    bot_token: str = field(repr=False)
    app_token: str = field(repr=False)
    signing_secret: str = field(repr=False)
    last_microsecond: int = 0
    scopes: list[str] = field(default_factory=lambda: list(SCOPES))


@dataclass(eq=False)
class Message(Record):
    channel: str
    body: Json
    pings: list[str]
    # Set on an ephemeral message.
    only_for: str | None = None

    @property
    def ts(self) -> str:
        return str(self.body["ts"])


@dataclass(eq=False)
class File(Record):
    key: str
    mimetype: str
    base64: str = field(repr=False)


@dataclass(eq=False)
class ResponseUrl(Record):
    secret: str = field(repr=False)
    user: str
    channel: str
    original_ts: str | None
    expires_at: float
    uses: int = 0
