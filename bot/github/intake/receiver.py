"""`POST /webhooks/github`: verify, translate, store, and only then answer."""

import asyncio
import hmac
import tempfile
from urllib.parse import parse_qs

import orjson
from aiohttp import web
from pydantic import ValidationError

from bot.github.intake.twins import Accept
from bot.handlers.payloads import Delivery
from core.engine.delivery.rush import Rush

MAX_BODY = 25 * 1024 * 1024
_HELD_IN_MEMORY = 1024 * 1024
_MAX_HEADER = 200
_FORM = "application/x-www-form-urlencoded"


class Receiver:
    def __init__(self, secret: str, accept: Accept, rush: Rush) -> None:
        self._keyed = hmac.new(secret.encode(), digestmod="sha256")
        self._accept = accept
        self._rush = rush
        self.heard = asyncio.Event()
        """Set by every delivery with a good signature."""

    async def receive(self, http: web.Request) -> web.Response:
        body = await self._verified_body(http)
        self.heard.set()
        try:
            with self._rush:
                storing = self._accept(_delivery(http, body))
                del body  # It may be 25 MB, and the next one is quicker in memory that is warm.
                stored = await storing
        except ValidationError as invalid:
            fields = ", ".join(".".join(map(str, error["loc"])) for error in invalid.errors()[:5])
            raise web.HTTPBadRequest(text=f"Malformed delivery: check {fields}.\n") from None
        except ValueError as error:
            raise web.HTTPBadRequest(text=f"Malformed delivery: {error}.\n") from None
        return (
            web.Response(status=202, text="Stored.\n")
            if stored
            else web.Response(text="Ignored.\n")
        )

    async def _verified_body(self, http: web.Request) -> bytes:
        """Until its signature is known to be good, a large body waits on disk."""
        if (http.content_length or 0) > MAX_BODY:
            raise _too_large()
        signature = http.headers.get("X-Hub-Signature-256", "")
        if not signature:
            raise web.HTTPUnauthorized(text="X-Hub-Signature-256 is missing.\n")
        digest = self._keyed.copy()
        if http.content.is_eof():  # Usually all of it has come with the headers.
            body = http.content.read_nowait()
            digest.update(body)
            _check(signature, digest)
            return body
        with tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY) as spool:
            async for chunk in http.content.iter_any():
                if spool.tell() + len(chunk) > MAX_BODY:
                    raise _too_large()
                digest.update(chunk)
                spool.write(chunk)
            _check(signature, digest)
            spool.seek(0)
            return spool.read()


def _check(signature: str, digest: hmac.HMAC) -> None:
    if not (signature.isascii() and hmac.compare_digest(signature, f"sha256={digest.hexdigest()}")):
        raise web.HTTPUnauthorized(text="The signature does not match the webhook secret.\n")


def _delivery(http: web.Request, body: bytes) -> Delivery:
    guid, event = _header(http, "X-GitHub-Delivery"), _header(http, "X-GitHub-Event")
    if http.headers.get("Content-Type", "").lower().startswith(_FORM):
        form = parse_qs(body.decode(), errors="strict", max_num_fields=10)
        if "payload" not in form:
            raise ValueError("the form has no payload field")
        body = form["payload"][0].encode()
    payload = orjson.loads(body)
    if not isinstance(payload, dict):
        raise ValueError("the payload is not a JSON object")
    return Delivery(guid, event, payload)


def _header(http: web.Request, name: str) -> str:
    value = http.headers.get(name, "")
    if not (0 < len(value) <= _MAX_HEADER and value.isascii()):
        raise ValueError(f"{name} is missing or wrong")
    return value


def _too_large() -> web.HTTPException:
    return web.HTTPRequestEntityTooLarge(MAX_BODY, text="A delivery is at most 25 MB.\n")
