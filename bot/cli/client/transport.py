"""One HTTP exchange. No redirect is followed, so a request goes nowhere but where it was sent."""

import json
import time
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http.client import HTTPException, HTTPResponse
from ssl import SSLCertVerificationError
from typing import Any, TypeVar
from urllib.error import URLError
from urllib.parse import urlsplit

from bot.cli.client.exits import Exit, Stop, Unavailable

T = TypeVar("T")
Json = dict[str, Any]

MAX_ANSWER_BYTES = 64 * 1024 * 1024
_PAUSES = (0.25, 1, 2)
_LONGEST_PAUSE = 60


@contextmanager
def opened(
    method: str, url: str, headers: Mapping[str, str], body: bytes | None, timeout: float
) -> Iterator[HTTPResponse]:
    # Built from parts: the usual opener follows redirects, and opens file: and ftp: addresses.
    opener = urllib.request.OpenerDirector()
    opener.addheaders = [("User-Agent", "shipmate-cli")]
    opener.add_handler(urllib.request.ProxyHandler())
    opener.add_handler(urllib.request.HTTPHandler())
    opener.add_handler(urllib.request.HTTPSHandler())
    opener.add_handler(urllib.request.UnknownHandler())
    try:
        request = urllib.request.Request(url, body, dict(headers), method=method)
        with opener.open(request, timeout=timeout) as response:
            if response.status >= 300:
                raise _refusal(response)
            yield response
    except ValueError as error:
        raise Stop(Exit.UNAVAILABLE, f"The request cannot be made: {error}") from None
    except (OSError, HTTPException) as error:
        cause = error.reason if isinstance(error, URLError) else error
        said = f"No answer from {urlsplit(url).netloc}: {getattr(cause, 'strerror', '') or cause}"
        if isinstance(cause, SSLCertVerificationError):
            raise Stop(Exit.UNAVAILABLE, f"{said}. SSL_CERT_FILE can name your own CA.") from None
        raise Unavailable(said) from None


def fetch(
    method: str, url: str, headers: Mapping[str, str], body: bytes | None, timeout: float
) -> bytes:
    with opened(method, url, headers, body, timeout) as response:
        content = response.read(MAX_ANSWER_BYTES)
        if response.length and len(content) < MAX_ANSWER_BYTES:
            raise ConnectionError("the answer was cut short")
    return content


def exchange(
    method: str, url: str, headers: Mapping[str, str], body: bytes | None, timeout: float
) -> Json:
    answer = as_object(fetch(method, url, headers, body, timeout))
    if "data" not in answer:
        raise Stop(Exit.UNAVAILABLE, "The answer is not the API's. Check SHIPMATE_URL.")
    return answer


def retrying(attempt: Callable[[], T], warn: Callable[[str], None]) -> T:
    for pause in _PAUSES:
        try:
            return attempt()
        except Unavailable as problem:
            if problem.after > _LONGEST_PAUSE:
                raise
            if problem.after:
                warn(f"{problem} Trying again in {problem.after} s.")
            time.sleep(problem.after or pause)
    return attempt()


def as_object(content: bytes) -> Json:
    try:
        value = json.loads(content)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _refusal(response: HTTPResponse) -> Stop:
    status = response.status
    if status < 400:
        target = response.headers.get("Location", "another address")[:200]
        said = f"The server redirects to {target}, which is not followed. Check SHIPMATE_URL."
        return Stop(Exit.USAGE, said)
    error = as_object(response.read(65_536)).get("error")
    if not isinstance(error, dict):
        error = {"message": f"The answer is HTTP {status}, not from the API. Check SHIPMATE_URL."}
    facts = (str(error.get("message")), error.get("code"), error.get("request_id"))
    if status == 429 or status >= 500:
        after = response.headers.get("Retry-After", "")
        return Unavailable(*facts, after=int(after) if after.isdecimal() else 0)
    return Stop(Exit.NOT_ALLOWED if status in (401, 403) else Exit.REFUSED, *facts)
