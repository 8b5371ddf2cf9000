"""gidgethub's client, with our rules for credentials, redirects, rate limits and errors."""

import contextlib
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import aiohttp
import orjson
from gidgethub.abc import GitHubAPI
from yarl import URL

from core.clock import Clock
from core.failures import Cause, HeldBack, Refused, StillUnderWay, Unavailable
from core.store.gauges import Gauges

_REDIRECTS = (301, 302, 307, 308)
_MOST_HOPS = 4
_FOR_PEOPLE = 0.3
_SECONDARY_LIMIT_PAUSE = 60

Credential = Callable[[str | None], Awaitable[str]]
"""Gives a token. Its argument is one that GitHub has just rejected, which must be replaced."""


class Rejected(Refused):
    """GitHub understood, and said no."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(Cause.FORGE_REFUSED, f"{status}: {message}")
        self.status = status
        self.message = message


@dataclass
class Throttle:
    """Shared by all calls of one installation: once one is rate limited, all hold off."""

    gauges: Gauges
    name: str
    quotas: dict[str, tuple[int, int]] = field(default_factory=dict)
    """By resource: the calls that were left at the last answer, and when GitHub adds more."""

    reserve: int = 0
    """How many of the hour's calls are kept for what people ask for."""

    def note(self, headers: Mapping[str, str]) -> None:
        *figures, resource = (
            headers.get(f"x-ratelimit-{n}", "") for n in ("remaining", "reset", "limit", "resource")
        )
        if resource in ("core", "graphql") and all(n.isdecimal() and len(n) < 12 for n in figures):
            left, reset, limit = map(int, figures)
            self.quotas[resource] = left, reset
            if resource == "core":
                self.reserve = int(limit * _FOR_PEOPLE)


class Api(GitHubAPI):
    def __init__(
        self,
        session: aiohttp.ClientSession,
        base_url: str,
        credential: Credential,
        throttle: Throttle,
        clock: Clock,
    ) -> None:
        super().__init__("shipmate", base_url=base_url)
        self._session = session
        self._credential = credential
        self._throttle = throttle
        self._clock = clock

    async def sleep(self, seconds: float) -> None:
        await self._clock.sleep(seconds)

    async def find(self, url: str, **variables: str) -> Any:
        """An object, or None if there is no such thing."""
        try:
            return await self.getitem(url, variables)
        except Rejected as error:
            if error.status in (404, 410):
                return None
            raise

    async def query(self, query: str, **variables: object) -> Any:
        """GraphQL. gidgethub's own method would send the token to github.com from any server."""
        url = f"{self.base_url.removesuffix('/v3')}/graphql"
        answer = await self.post(url, data={"query": query, "variables": variables})
        if errors := answer.get("errors"):
            if any(error.get("type") == "RATE_LIMITED" for error in errors):
                raise Unavailable("GraphQL's rate limit is reached", _SECONDARY_LIMIT_PAUSE)
            raise Rejected(422, "; ".join(str(error.get("message")) for error in errors)[:1000])
        return answer["data"]

    async def _request(
        self, method: str, url: str, headers: Mapping[str, str], body: bytes = b""
    ) -> tuple[int, Mapping[str, str], bytes]:
        if wait := await self._throttle.gauges.held(self._throttle.name):
            raise HeldBack("GitHub's rate limit is reached", retry_after=wait)
        token, renewed, target = await self._credential(None), False, URL(url, encoded=True)
        for _ in range(_MOST_HOPS):
            sent = {**headers, "authorization": f"Bearer {token}"}
            status, answer, content = await self._send(method, target, sent, body)
            if status in _REDIRECTS and "location" in answer:
                # Followed by hand, because aiohttp would turn a POST into a GET.
                target = target.join(URL(answer["location"], encoded=True))
            elif status == 401 and not renewed:
                token, renewed = await self._credential(token), True
            elif status == 504 and method == "POST":
                raise StillUnderWay(f"{status}: {_message(content)}")
            elif status >= 300:
                raise await self._error(status, answer, _message(content))
            else:
                return status, answer, content
        raise Rejected(status, "too many redirects")

    async def _send(
        self, method: str, url: URL, headers: Mapping[str, str], body: bytes
    ) -> tuple[int, Mapping[str, str], bytes]:
        if url.origin() != URL(self.base_url).origin():
            raise Rejected(421, f"GitHub pointed to {url.host}, which is not the configured server")
        try:
            async with self._session.request(
                method, url, headers=headers, data=body or None, allow_redirects=False
            ) as response:
                self._throttle.note(response.headers)
                return response.status, response.headers, await response.read()
        except (aiohttp.ClientError, TimeoutError) as error:
            posted = method == "POST" and not isinstance(error, aiohttp.ClientConnectorError)
            kind = StillUnderWay if posted else Unavailable
            raise kind(f"{method} {url.path}: {str(error) or 'timed out'}") from error

    async def _error(self, status: int, headers: Mapping[str, str], message: str) -> Exception:
        if status >= 500 or status == 408:
            return Unavailable(f"{status}: {message}")
        asked, spent = headers.get("retry-after", ""), headers.get("x-ratelimit-remaining") == "0"
        if not (status == 429 or (status == 403 and (asked or spent or "rate limit" in message))):
            return Rejected(status, message)
        pause: float = _SECONDARY_LIMIT_PAUSE
        if asked.isdigit():
            pause = int(asked)
        elif spent and (reset := headers.get("x-ratelimit-reset", "")).isdigit():
            pause = int(reset) - self._clock.now()
        pause = min(max(pause, 1), 3600)
        await self._throttle.gauges.hold(self._throttle.name, pause)
        return Unavailable(f"{status}: {message}", retry_after=pause)


def _message(content: bytes) -> str:
    """`errors` may hold objects or strings, or be missing; a proxy's page is not JSON at all."""
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
        body = orjson.loads(content)
        errors = body.get("errors") or []
        reasons = [
            e.get("message") or f"{e.get('field')} is {e.get('code')}" if isinstance(e, dict) else e
            for e in ([errors] if isinstance(errors, str) else errors)
        ]
        return "; ".join([body["message"], *reasons])[:1000]
    return "no reason given"
