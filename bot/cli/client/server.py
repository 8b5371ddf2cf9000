"""The API at `SHIPMATE_URL`. Only this file holds the token, and it sends it only there."""

import json
import re
import uuid
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from urllib.parse import quote, urlencode, urlsplit

from bot.cli.client import transport
from bot.cli.client.exits import Exit, Stop
from bot.cli.client.transport import Json

MAX_LINE_BYTES = 1024 * 1024
_PAGE = 100
# The server reads an issue and any linked attachments before it answers.
_PATIENCE = 120
_SILENCE = 60


def path(*parts: str) -> str:
    if not all(part.strip(". ") for part in parts):
        raise Stop(Exit.USAGE, "The id is empty.")
    return "".join(f"/{quote(part, safe='', errors='replace')}" for part in parts)


class Server:
    def __init__(self, environment: Mapping[str, str], warn: Callable[[str], None]) -> None:
        self._base = _base(environment.get("SHIPMATE_URL", "").strip())
        token = _token(environment.get("SHIPMATE_TOKEN", "").strip())
        self._headers = {"Authorization": f"Bearer {token}", "Accept": "application/json"}
        self._warn = warn

    def get(self, route: str) -> Json:
        data: Json = self._call("GET", route, {}, None)["data"]
        return data

    def command(
        self, method: str, route: str, body: Json | None = None, key: str | None = None
    ) -> Json:
        """Every try has the same key, so one whose answer was lost is not carried out twice."""
        headers = {"Idempotency-Key": key or str(uuid.uuid4())}
        if body is not None:
            headers["Content-Type"] = "application/json"
        content = None if body is None else json.dumps(body).encode()
        data: Json = self._call(method, route, headers, content)["data"]
        return data

    def listed(self, route: str, most: int | None = None, **query: str | None) -> list[Json]:
        return list(islice(self._pages(route, min(most or _PAGE, _PAGE), query), most))

    def download(self, route: str) -> bytes:
        url, headers = self._base + route, {**self._headers, "Accept": "*/*"}
        return transport.retrying(
            lambda: transport.fetch("GET", url, headers, None, _PATIENCE), self._warn
        )

    def glance(self, route: str) -> Json:
        """One short try, for when somebody has pressed Tab."""
        return transport.exchange("GET", self._base + route, self._headers, None, 2)

    def stream(self, route: str, after: str | None) -> Iterator[Json]:
        """Server-sent events, until the connection ends. One that is cut short is dropped."""
        headers = {**self._headers, "Accept": "text/event-stream"}
        if after:
            headers["Last-Event-ID"] = after
        with transport.opened("GET", self._base + route, headers, None, _SILENCE) as response:
            data = b""
            while line := response.readline(MAX_LINE_BYTES):
                if line.startswith(b"data:"):
                    data = (data + line[5:])[:MAX_LINE_BYTES]
                elif not line.strip():
                    event, data = transport.as_object(data), b""
                    if "event_id" in event:
                        yield event

    def _pages(self, route: str, size: int, query: dict[str, str | None]) -> Iterator[Json]:
        while True:
            given = {name: value for name, value in query.items() if value}
            asked = urlencode({**given, "limit": size}, errors="replace")
            page = self._call("GET", f"{route}?{asked}", {}, None)
            yield from page["data"]
            if not (token := page["pagination"]["next_token"]):
                return
            query = {**query, "after": None, "next_token": token}

    def _call(self, method: str, route: str, more: dict[str, str], body: bytes | None) -> Json:
        url, headers = self._base + route, {**self._headers, **more}
        return transport.retrying(
            lambda: transport.exchange(method, url, headers, body, _PATIENCE), self._warn
        )


def _base(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or re.search(r"[\s@?#]", url):
        wrong = "is not a plain http or https address" if url else "is not set"
        raise Stop(Exit.USAGE, f"SHIPMATE_URL {wrong}. Example: https://shipmate.example.com")
    return url.rstrip("/").removesuffix("/v1") + "/v1"


def _token(token: str) -> str:
    token = token.removeprefix("Bearer ")
    if not re.fullmatch(r"[!-~]{1,16384}", token):
        wrong = "has spaces or other characters that no token has" if token else "is not set"
        how = "On the server, `shipmate token LOGIN` makes one."
        raise Stop(Exit.USAGE, f"SHIPMATE_TOKEN {wrong}. {how}")
    return token
