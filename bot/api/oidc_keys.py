"""The keys that an OpenID Connect issuer publishes, asked for as seldom as is safe."""

import asyncio
import json
import math
from typing import Any

import aiohttp
from yarl import URL

from core.clock import Clock
from core.failures import Unavailable

MAX_DOCUMENT = 256 * 1024
MAX_KEYS = 100
FETCH_SECONDS = 10
FRESH_SECONDS = 3600
REFETCH_SECONDS = 60
FIRST_FETCH_SECONDS = 5
"""The pause between attempts while there is no key at all, and so nobody can sign in."""


class KeySet:
    def __init__(self, url: str, session: aiohttp.ClientSession, clock: Clock) -> None:
        self.issuer = url
        """As the issuer spells it, with or without a last slash."""
        self._url = url.rstrip("/")
        self._session = session
        self._clock = clock
        self._keys: list[dict[str, Any]] = []
        self._keys_url = ""
        self._discovered_at = self._asked_at = -math.inf
        self._problem = ""
        self._asking = asyncio.Lock()

    async def named(self, key_id: str | None) -> list[dict[str, Any]]:
        """The keys with this id, or all for `None`. Old ones serve while the issuer is away."""
        stale = self._clock.now() - self._discovered_at >= FRESH_SECONDS
        if not self._cached(key_id) or (stale and not self._asking.locked()):
            async with self._asking:
                if self._pause() <= 0:
                    await self._refresh()
        keys = self._cached(key_id)
        if not keys and self._problem:
            message = f"The OIDC issuer's keys could not be fetched: {self._problem}."
            raise Unavailable(message, retry_after=max(self._pause(), 1))
        return keys

    def _cached(self, key_id: str | None) -> list[dict[str, Any]]:
        return [key for key in self._keys if key_id in (None, key.get("kid"))]

    def _pause(self) -> float:
        seconds = REFETCH_SECONDS if self._keys else FIRST_FETCH_SECONDS
        return self._asked_at + seconds - self._clock.now()

    async def _refresh(self) -> None:
        # Noted first, so that a caller who hangs up cannot get around the pause.
        self._asked_at, self._problem = self._clock.now(), "the attempt was interrupted"
        rediscover = self._asked_at - self._discovered_at >= FRESH_SECONDS
        try:
            async with asyncio.timeout(FETCH_SECONDS):
                if rediscover:
                    await self._discover()
                self._keys = _signing_keys(await self._document(self._keys_url))
        except Unavailable as error:
            self._problem = str(error)
        except TimeoutError:
            self._problem = "it took too long"
        except (aiohttp.ClientError, OSError):
            self._problem = "the connection failed"
        except (ValueError, RecursionError):
            self._problem = "its answer is not understood"
        else:
            self._problem = ""
            if rediscover:
                self._discovered_at = self._asked_at

    async def _discover(self) -> None:
        document = await self._document(f"{self._url}/.well-known/openid-configuration")
        issuer, keys_url = document.get("issuer"), document.get("jwks_uri")
        if not isinstance(issuer, str) or issuer.rstrip("/") != self._url:
            raise Unavailable("its discovery document names another issuer")
        secure = ("https", URL(self._url).scheme)
        if not isinstance(keys_url, str) or URL(keys_url).scheme not in secure:
            raise Unavailable("its discovery document has no https jwks_uri")
        self.issuer, self._keys_url = issuer, keys_url

    async def _document(self, url: str) -> dict[str, Any]:
        body = bytearray()
        async with self._session.get(url, allow_redirects=False) as response:
            if response.status != 200:
                raise Unavailable(f"it answered {response.status}")
            async for chunk in response.content.iter_chunked(1 << 16):
                body += chunk
                if len(body) > MAX_DOCUMENT:
                    raise Unavailable(f"its answer is larger than {MAX_DOCUMENT:,} bytes")
        document = json.loads(body)
        if not isinstance(document, dict):
            raise ValueError
        return document


def _signing_keys(document: dict[str, Any]) -> list[dict[str, Any]]:
    if not isinstance(keys := document.get("keys"), list):
        raise ValueError
    return [
        key
        for key in keys[:MAX_KEYS]
        if isinstance(key, dict)
        and key.get("kty") in ("RSA", "EC", "OKP")
        and key.get("use", "sig") == "sig"
    ]
