"""Slack's Web API, paced to its limits, with errors in the engine's terms."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

import aiohttp
from slack_sdk.errors import SlackApiError, SlackClientError
from slack_sdk.web.async_client import AsyncWebClient
from yarl import URL

from bot.settings.model import Settings
from core.clock import Clock
from core.failures import Cause, HeldBack, Refused, StillUnderWay, Unavailable
from core.store.db.database import Database
from core.store.gauges import Gauges

_MOST_PAGES = 25
_PASSING = {
    "ratelimited",
    "internal_error",
    "fatal_error",
    "service_unavailable",
    "request_timeout",
}
# Seconds between calls, and how many may come at once after a quiet spell.
_PACES = {"chat.postMessage": (1.0, 4), "chat.update": (1.5, 10)}


class SlackSaysNo(Refused):
    def __init__(self, error: str) -> None:
        super().__init__(Cause.FORGE_REFUSED, f"Slack: {error}")
        self.error = error


@dataclass(frozen=True)
class Identity:
    user: str
    name: str
    bot: str
    teams: frozenset[str]
    """Our workspace, and its Enterprise Grid organisation if it has one."""

    @property
    def prefix(self) -> str:
        """Slash commands cannot be used in a thread, so answers speak of a mention."""
        return f"@{self.name}"

    def is_outsider(self, team: str | None) -> bool:
        return bool(team) and team not in self.teams


class Slack:
    def __init__(
        self,
        settings: Settings,
        token: str,
        session: aiohttp.ClientSession,
        clock: Clock,
        db: Database | None = None,
    ) -> None:
        # No retries here: the library's own can post a message twice.
        self.web = AsyncWebClient(
            token, f"{settings.slack_api_url}/", session=session, retry_handlers=[]
        )
        self._session = session
        self._clock = clock
        self._identity: Identity | None = None
        self._gauges = Gauges(clock, db)

    async def identity(self) -> Identity:
        if self._identity is None:
            us = await self.call("auth.test")
            teams = frozenset(filter(None, (us["team_id"], us.get("enterprise_id"))))
            self._identity = Identity(
                us["user_id"], us.get("user", "shipmate"), us.get("bot_id", ""), teams
            )
        return self._identity

    async def call(self, method: str, /, **arguments: Any) -> Any:
        if wait := await self._gauges.held(f"slack:{method}"):
            raise HeldBack("Slack's rate limit is reached", retry_after=wait)
        await self._keep_pace(method, arguments.get("channel", ""))
        unanswered = StillUnderWay if method == "chat.postMessage" else Unavailable
        try:
            return (await getattr(self.web, method.replace(".", "_"))(**arguments)).data
        except SlackApiError as refusal:
            answer = refusal.response
            data = getattr(answer, "data", None)
            error = data.get("error") if isinstance(data, dict) else None
            if getattr(answer, "status_code", None) == 429:
                asked = str(answer.headers.get("Retry-After", ""))
                pause = min(int(asked), 3600) if asked.isdecimal() else 30
                await self._gauges.hold(f"slack:{method}", pause)
                raise Unavailable("Slack's rate limit is reached", retry_after=pause) from None
            if error is None or error in _PASSING or answer.status_code >= 500:
                kind = unanswered if getattr(answer, "status_code", None) == 504 else Unavailable
                raise kind(f"Slack did not answer {method} properly") from None
            raise SlackSaysNo(error) from None
        except (aiohttp.ClientError, TimeoutError, SlackClientError) as error:
            kind = Unavailable if isinstance(error, aiohttp.ClientConnectorError) else unanswered
            raise kind(f"{method}: {str(error) or 'timed out'}") from error

    async def messages(self, method: str, /, **arguments: Any) -> AsyncIterator[Any]:
        for _ in range(_MOST_PAGES):
            page = await self.call(method, limit=200, **arguments)
            for message in page["messages"]:
                yield message
            if not (cursor := page.get("response_metadata", {}).get("next_cursor")):
                return
            arguments["cursor"] = cursor

    async def respond(self, url: str, body: dict[str, Any]) -> bool:
        """Through a `response_url`, which works where the bot is no member, five times."""
        if not self._is_slacks(url):
            return False
        try:
            async with self._session.post(url, json=body, allow_redirects=False) as response:
                return response.status == 200
        except (aiohttp.ClientError, TimeoutError):
            return False

    async def download(self, url: str, limit: int) -> bytes | None:
        """At most `limit` bytes and one more. The token goes to nobody but Slack."""
        if not self._is_slacks(url):
            return None
        headers, content = {"Authorization": f"Bearer {self.web.token}"}, bytearray()
        try:
            async with self._session.get(url, headers=headers, allow_redirects=False) as response:
                # Without the right scope, the answer is a login page with a 200.
                if response.status != 200 or response.content_type == "text/html":
                    return None
                while len(content) <= limit and (chunk := await response.content.readany()):
                    content += chunk
        except (aiohttp.ClientError, TimeoutError):
            return None
        return bytes(content[: limit + 1])

    def _is_slacks(self, address: str) -> bool:
        url, api = URL(address), URL(self.web.base_url)
        sibling = url.scheme == "https" and (url.host or "").endswith(f".{api.host}")
        return url.is_absolute() and (url.origin() == api.origin() or sibling)

    async def _keep_pace(self, method: str, channel: str) -> None:
        """Posts are rationed by channel, and edits for the whole workspace."""
        if method in _PACES:
            name = f"slack:{method}:{channel if method == 'chat.postMessage' else ''}"
            if wait := await self._gauges.queue_up(name, *_PACES[method]):
                await self._clock.sleep(wait)
