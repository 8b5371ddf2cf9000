"""Reading GitHub's lists a page at a time, conditionally, and counting what that costs."""

from collections.abc import AsyncIterator, Iterator, Mapping
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Any, TypeVar

import orjson
import structlog
from gidgethub import sansio
from pydantic import ValidationError
from yarl import URL

from bot.github.api import Api, Rejected
from core.failures import Unavailable
from core.values import Value

log = structlog.get_logger()

V = TypeVar("V", bound=Value)

_CLOCKS_AGREE = 5
_UNCHANGED = 204
"""Stands in for 304, which `Api` takes for an error."""


@dataclass(frozen=True)
class Page:
    body: Any
    etag: str = ""
    next: str | None = None
    skew: float = 0
    """How far GitHub's clock is ahead of ours."""
    changed: bool = True
    asked: float = 0

    def theirs(self, moment: float) -> int:
        """A time of ours, as GitHub would stamp it."""
        return int(moment + self.skew)

    def items(self, kind: type[V], under: str | None = None) -> Iterator[V]:
        """A malformed item is left out, so that it cannot hide the others."""
        items = self.body.get(under) if under and isinstance(self.body, dict) else self.body
        if not isinstance(items, list):
            raise Unavailable("GitHub's answer is not a list")
        for item in items:
            try:
                yield kind.model_validate(item)
            except ValidationError as error:
                log.warning("a malformed item in a list is skipped", kind=error.title)


@dataclass
class Usage:
    calls: int = 0
    charged: int = 0
    remaining: int | None = None
    reset: float = 0
    """When the quota is renewed, by our clock."""


class Reader(Api):
    usage: Usage | None = None

    def counting(self, usage: Usage) -> "Reader":
        self.usage = usage
        return self

    async def page(self, url: str, etag: str = "") -> Page:
        headers = sansio.create_headers(self.requester)
        if etag:
            headers["if-none-match"] = etag
        address = url if URL(url).is_absolute() else self.base_url + url
        asked = self._clock.now()
        status, answer, content = await self._request("GET", address, headers)
        skew = _skew(answer.get("date", ""), asked, self._clock.now())
        self._count(answer, skew, charged=status != _UNCHANGED)
        if status == _UNCHANGED:
            return Page([], etag, skew=skew, changed=False)
        try:
            body = orjson.loads(content)
        except ValueError:
            raise Unavailable("GitHub's answer is not JSON") from None
        return Page(body, answer.get("etag", ""), _next(answer.get("link", "")), skew, asked=asked)

    async def page_if_any(self, url: str, etag: str = "") -> Page:
        """What is deleted or switched off reads as an empty list."""
        try:
            return await self.page(url, etag)
        except Rejected as error:
            if error.status in (404, 410):
                return Page([])
            raise

    async def pages(self, url: str, most: int) -> AsyncIterator[Page]:
        for _ in range(most):
            page = await self.page_if_any(url)
            yield page
            if page.next is None:
                return
            url = page.next

    async def _send(
        self, method: str, url: URL, headers: Mapping[str, str], body: bytes
    ) -> tuple[int, Mapping[str, str], bytes]:
        status, answer, content = await super()._send(method, url, headers, body)
        return _UNCHANGED if status == 304 else status, answer, content

    def _count(self, headers: Mapping[str, str], skew: float, *, charged: bool) -> None:
        if self.usage is None:
            return
        self.usage.calls += 1
        self.usage.charged += charged
        remaining, reset = (headers.get(f"x-ratelimit-{n}", "") for n in ("remaining", "reset"))
        if remaining.isdecimal() and reset.isdecimal():
            self.usage.remaining, self.usage.reset = int(remaining), int(reset) - skew


def _next(links: str) -> str | None:
    for link in links.split("<")[1:]:
        address, _, parameters = link.partition(">")
        if 'rel="next"' in parameters:
            return address
    return None


def _skew(date: str, asked: float, answered: float) -> float:
    parts = parsedate_tz(date)
    theirs = mktime_tz(parts) if parts else answered
    return 0 if asked - _CLOCKS_AGREE < theirs < answered + _CLOCKS_AGREE else theirs - answered
