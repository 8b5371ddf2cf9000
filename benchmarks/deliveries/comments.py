"""Signed deliveries of new comments, each one distinct, and cheap enough to make while sending."""

import hmac
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import orjson

from tests.support.webhooks import last_comment_delivery

PATH = "/webhooks/github"
SIZE = 14_000

_ISSUES = 100
_COMMAND = "/agent fix Keep the old behaviour for an empty cart, and add a test."
_CHATTER = "I can reproduce this on main. It began with last week's release."
_PROSE = "The total is wrong once a second cart is opened, and `add()` seems to be the cause.\n"
_LINK = " See https://example.com/demo/busy/blob/main/shop/cart.py#L12 for the default.\n"
_HEAD = (
    f"POST {PATH} HTTP/1.1\r\nHost: localhost\r\nUser-Agent: GitHub-Hookshot/benchmark\r\n"
    "Content-Type: application/json\r\nContent-Length: %d\r\nX-GitHub-Event: issue_comment\r\n"
    "X-GitHub-Delivery: %d\r\nX-Hub-Signature-256: sha256=%s\r\n\r\n"
).encode()


class Delivery(NamedTuple):
    comment: int
    is_command: bool
    request: bytes


@dataclass(frozen=True)
class Comments:
    secret: str
    commands: Sequence[bytes]
    chatter: Sequence[bytes]
    """A payload for each issue, which breaks off where the comment's id belongs."""

    @classmethod
    async def of(cls, team: Any) -> "Comments":
        """From what the playground sends for real issues. The bot must not be running."""
        await team.start(process=True, workers=0)  # The playground sends nothing to nobody.
        payloads = []
        for _ in range(_ISSUES):
            await (await team.issue(repository="demo/busy")).say(_CHATTER)
            payloads.append(orjson.loads(last_comment_delivery(team).text))
        await team.settle()
        await team.stop()
        team.issues.clear()  # Nobody will read the replies.
        commands, chatter = ([_opening(p, text) for p in payloads] for text in (_COMMAND, _CHATTER))
        return cls(team.playground.app.webhook_secret, commands, chatter)

    def stream(self, first: int, one_in: int) -> Iterator[Delivery]:
        """Only the end of a payload varies, so the rest is hashed once."""
        key = self.secret.encode()
        begun = {each: hmac.new(key, each, "sha256") for each in (*self.commands, *self.chatter)}
        for number in count(first):
            is_command = number % one_in == 0
            openings = self.commands if is_command else self.chatter
            opening, end = openings[number // one_in % len(openings)], b"%d}}" % number
            digest = begun[opening].copy()
            digest.update(end)
            head = _HEAD % (len(opening) + len(end), number, digest.hexdigest().encode())
            yield Delivery(number, is_command, b"".join((head, opening, end)))


def _opening(payload: dict[str, Any], text: str) -> bytes:
    """The issue's text makes up the size."""
    comment = {name: value for name, value in payload["comment"].items() if name != "id"}
    whole = {name: value for name, value in payload.items() if name != "comment"}
    whole["comment"] = comment | {"body": text, "id": 0}
    missing = SIZE - len(orjson.dumps(whole)) - len(_LINK)
    padding = _PROSE * round(missing / (len(_PROSE) + 1))
    whole["issue"] = whole["issue"] | {"body": whole["issue"]["body"] + _LINK + padding}
    return orjson.dumps(whole).removesuffix(b"0}}")
