"""The workspace's messages: loaded once, served from memory, written through to the store."""

import secrets
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path

from playground.slack.records import APP, BOT, BOT_USER, CHANNELS, TEAM, Installation, Json, Message
from playground.store import Store

FROM_BOT = {"user": BOT_USER, "bot_id": BOT, "app_id": APP, "team": TEAM}


def new_id(prefix: str) -> str:
    return prefix + secrets.token_hex(6).upper()


class Workspace:
    def __init__(self, root: Path, now: Callable[[], float], origin: Callable[[], str]) -> None:
        self.now = now
        self._origin = origin
        self.store = Store(root / "slack.sqlite3")
        self.installation = next(iter(self.store.load(Installation)), None) or self._install()
        self._messages: dict[str, dict[str, Message]] = {channel: {} for channel in CHANNELS}
        for message in self.store.load(Message):
            self._messages[message.channel][message.ts] = message

    @property
    def url(self) -> str:
        return f"{self._origin()}/slack"

    def next_ts(self) -> str:
        """A timestamp later than every other, even if the clock stands still or goes back."""
        last = max(self.installation.last_microsecond + 1, int(self.now() * 1_000_000))
        self.installation.last_microsecond = last
        return f"{last // 1_000_000}.{last % 1_000_000:06d}"

    def post(
        self,
        channel: str,
        content: Json,
        pings: list[str],
        *,
        thread_ts: str | None = None,
        only_for: str | None = None,
    ) -> Message:
        body = {"type": "message", **content, "ts": self.next_ts()}
        # Slack puts a reply to a message that is not there in the channel itself.
        if parent := self.find(channel, thread_ts or ""):
            body["thread_ts"] = parent.body.get("thread_ts", parent.ts)
        message = Message(self.installation.last_microsecond, channel, body, pings, only_for)
        self._messages[channel][message.ts] = message
        self.store.save(self.installation, message)
        if only_for is None:
            self._count_replies(message)
        return message

    def delete(self, message: Message) -> None:
        del self._messages[message.channel][message.ts]
        self.store.delete(message)
        self._count_replies(message)

    def find(self, channel: str, ts: str, *, seen_by: str | None = None) -> Message | None:
        message = self._messages[channel].get(ts)
        return message if message and message.only_for in (None, seen_by) else None

    def listed(self, channel: str, *, seen_by: str | None = None) -> list[Message]:
        """Oldest first, replies included, with the ephemeral messages of `seen_by`."""
        messages = self._messages[channel].values()
        return [message for message in messages if message.only_for in (None, seen_by)]

    def thread(self, channel: str, ts: str) -> list[Message]:
        return [
            each for each in self.listed(channel) if ts in (each.ts, each.body.get("thread_ts"))
        ]

    def ephemerals(self, user: str) -> list[Message]:
        everything = (each for channel in self._messages.values() for each in channel.values())
        return sorted((each for each in everything if each.only_for == user), key=lambda m: m.id)

    def _count_replies(self, reply: Message) -> None:
        if parent := self.find(reply.channel, reply.body.get("thread_ts", "")):
            thread = self.thread(parent.channel, parent.ts)
            parent.body.update(
                thread_ts=parent.ts, reply_count=len(thread) - 1, latest_reply=thread[-1].ts
            )
            self.store.save(parent)

    def _install(self) -> Installation:
        bot, app = (f"{kind}-1-{secrets.token_hex(20)}" for kind in ("xoxb", "xapp"))
        installation = Installation(1, bot, app, secrets.token_hex(16))
        self.store.save(installation)
        return installation


def snapshot(message: Message) -> Json:
    """A copy for a test or the page, with what Slack itself would not show."""
    copy = deepcopy(message.body) | {"channel": message.channel, "pings": list(message.pings)}
    return copy | ({"is_ephemeral": True} if message.only_for else {})
