"""Sends events, commands and interactions to the app: over its socket, or signed over HTTP."""

import asyncio
import hmac
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import urlencode

import aiohttp
import orjson

from playground.slack.records import Json
from playground.slack.sockets import Sockets
from playground.slack.workspace import Workspace

ACK_SECONDS = 3

Kind = Literal["events_api", "slash_commands", "interactive"]


@dataclass
class Sent:
    """What was sent and how it was acknowledged. The status is 0 if it was not."""

    payload: Json | None = field(default=None, repr=False)
    ts: str = ""
    retries: int = 0
    status: int = 0
    body: Any = None
    seconds: float = 0.0
    sent_at: float = field(default_factory=time.perf_counter)


class Delivery:
    def __init__(self, workspace: Workspace, sockets: Sockets) -> None:
        self._workspace = workspace
        self._sockets = sockets
        self._session: aiohttp.ClientSession | None = None
        self.url: str | None = None

    async def send(self, kind: Kind, payload: Json, *, ts: str = "", retries: int = 0) -> Sent:
        sent = Sent(payload, ts, retries)
        with suppress(TimeoutError, aiohttp.ClientError, OSError):
            async with asyncio.timeout(ACK_SECONDS):
                if self._sockets.connected:
                    sent.body = await self._sockets.send(_envelope(kind, payload, retries))
                    sent.status = 200
                elif self.url:
                    sent.status, sent.body = await self._post(self.url, kind, payload, retries)
        sent.seconds = time.perf_counter() - sent.sent_at
        return sent

    async def close(self) -> None:
        if self._session:
            await self._session.close()
            self._session = None

    async def _post(self, url: str, kind: Kind, payload: Json, retries: int) -> tuple[int, Any]:
        if self._session is None:
            # A pooled connection to a receiver that has since restarted would lose a delivery.
            self._session = aiohttp.ClientSession(connector=aiohttp.TCPConnector(force_close=True))
        media, body = _encode(kind, payload)
        headers = {"Content-Type": f"application/{media}", **self._signature(body)}
        if retries:
            headers |= {"X-Slack-Retry-Num": str(retries), "X-Slack-Retry-Reason": "http_timeout"}
        request = self._session.post(url, data=body, headers=headers, allow_redirects=False)
        async with request as response:
            text = await response.text(errors="replace")
        try:
            return response.status, orjson.loads(text)
        except orjson.JSONDecodeError:
            return response.status, {"text": text} if text else None

    def _signature(self, body: bytes) -> dict[str, str]:
        timestamp = int(self._workspace.now())
        secret = self._workspace.installation.signing_secret.encode()
        digest = hmac.digest(secret, b"v0:%d:%b" % (timestamp, body), "sha256").hex()
        return {"X-Slack-Request-Timestamp": str(timestamp), "X-Slack-Signature": f"v0={digest}"}


def _encode(kind: Kind, payload: Json) -> tuple[str, bytes]:
    if kind == "events_api":
        return "json", orjson.dumps(payload)
    form = {"payload": orjson.dumps(payload)} if kind == "interactive" else payload
    return "x-www-form-urlencoded", urlencode(form).encode()


def _envelope(kind: Kind, payload: Json, retries: int) -> Json:
    envelope: Json = {
        "type": kind,
        "payload": payload,
        "accepts_response_payload": kind != "events_api",
    }
    if kind == "events_api":
        envelope |= {"retry_attempt": retries, "retry_reason": "timeout" if retries else ""}
    return envelope
