"""HTTP to addresses that other people chose."""

import asyncio
import contextlib
import ssl
from collections import deque
from collections.abc import AsyncIterator, Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import aiohttp
from yarl import URL

from core.addresses import AddressGuard, AddressRefused, UnknownHost, normal_host

MAX_URL = 8192
MAX_REDIRECTS = 4
MAX_STREAM = 200_000_000
GET_SECONDS, TAIL_SECONDS, POST_SECONDS = 20, 120, 15

_CONNECT_SECONDS, _SILENT_SECONDS = 5, 30
_MOST_ADDRESSES = 4
_REDIRECTS = (301, 302, 303, 307, 308)


@dataclass(frozen=True)
class Fetched:
    content: bytes
    media_type: str


class FetchFailed(Exception):
    """`reason` is a clause that may be shown. It never has the query, which may be a secret."""

    def __init__(self, reason: str, transient: bool = False) -> None:
        super().__init__(reason)
        self.reason = reason
        self.transient = transient


class FetchRefused(FetchFailed):
    """The address is not one that may be contacted."""


class TooLarge(FetchFailed):
    """There is more than the caller has room for."""


class _PinnedRequest(aiohttp.ClientRequest):
    @property
    def host(self) -> str:
        # In a proxy's tunnel aiohttp checks the certificate against this, not `server_hostname`.
        return self.server_hostname or super().host


class Fetcher:
    def __init__(
        self,
        guard: AddressGuard,
        trusted: Collection[str],
        trust: ssl.SSLContext | bool,
        proxy_for: Callable[[str], str | None],
    ) -> None:
        self._guard = guard
        self._trusted = {_origin(URL(base)) for base in trusted}
        self._trust = trust
        self._proxy_for = proxy_for
        self._session: aiohttp.ClientSession | None = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._session:
            await self._session.close()

    async def get(self, url: str, limit: int) -> Fetched:
        async with self._following(url, GET_SECONDS) as response:
            content = b"".join([chunk async for chunk in _chunks(response, limit)])
            return Fetched(content, response.content_type)

    async def tail(self, url: str, keep: int) -> bytes:
        """The last `keep` bytes. Little more than that is ever held."""
        kept: deque[bytes] = deque()
        size = 0
        async with self._following(url, TAIL_SECONDS) as response:
            async for chunk in _chunks(response, MAX_STREAM):
                kept.append(chunk)
                size += len(chunk)
                while kept and size - len(kept[0]) >= keep:
                    size -= len(kept.popleft())
        return b"".join(kept)[max(size - keep, 0) :]

    async def post(self, url: str, body: bytes, headers: Mapping[str, str]) -> int:
        """The status. A redirect is not followed, and the answer is not read."""
        with _explained():
            async with (
                asyncio.timeout(POST_SECONDS),
                await self._send("POST", _parse(url), body, headers) as response,
            ):
                return response.status

    @contextlib.asynccontextmanager
    async def _following(self, url: str, seconds: float) -> AsyncIterator[aiohttp.ClientResponse]:
        with _explained():
            target = _parse(url)
            async with asyncio.timeout(seconds):
                for _ in range(MAX_REDIRECTS + 1):
                    async with await self._send("GET", target, None, {}) as response:
                        status = response.status
                        if status == 200:
                            yield response
                            return
                        if status not in _REDIRECTS or "location" not in response.headers:
                            transient = status >= 500 or status in (408, 429)
                            raise FetchFailed(f"the server answered {status}", transient)
                        target = target.join(_parse(response.headers["location"]))
        raise FetchFailed("it redirects too often")

    async def _send(
        self, method: str, url: URL, body: bytes | None, headers: Mapping[str, str]
    ) -> aiohttp.ClientResponse:
        if url.scheme not in ("http", "https") or not url.raw_host:
            raise FetchRefused("it is not an http or https address")
        if "@" in url.raw_authority:
            raise FetchRefused("the address holds credentials")
        proxy = self._proxy_for(str(url))

        async def send(to: URL) -> aiohttp.ClientResponse:
            return await self._opened().request(
                method,
                to,
                data=body,
                headers={**headers, "Host": url.host_port_subcomponent or ""},
                server_hostname=normal_host(url.raw_host or "") if url.scheme == "https" else None,
                proxy=proxy,
                allow_redirects=False,
            )

        # A proxy is told a name only if the operator vouches for whatever that name resolves to.
        if _origin(url) in self._trusted or (proxy and self._guard.lists(url.raw_host)):
            return await send(url)
        *others, last = (await self._guard.resolve(url.raw_host))[:_MOST_ADDRESSES]
        for address in others:
            with contextlib.suppress(aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError):
                return await send(url.with_host(address))
        return await send(url.with_host(last))

    def _opened(self) -> aiohttp.ClientSession:
        if self._session is None:
            self._session = aiohttp.ClientSession(
                # A connection that was verified for one name must not be reused for another.
                connector=aiohttp.TCPConnector(limit=50, ssl=self._trust, force_close=True),
                cookie_jar=aiohttp.DummyCookieJar(),
                headers={"User-Agent": "shipmate"},
                request_class=_PinnedRequest,
                timeout=aiohttp.ClientTimeout(
                    sock_connect=_CONNECT_SECONDS, sock_read=_SILENT_SECONDS
                ),
            )
        return self._session


def _parse(address: str) -> URL:
    if len(address) > MAX_URL or not address.isprintable():
        raise FetchRefused("the address is not valid")
    # What is already encoded stays exactly as it is, because a signature may cover it.
    return URL(address, encoded=address.isascii() and " " not in address)


def _origin(url: URL) -> tuple[str, str, int | None]:
    return url.scheme, (url.raw_host or "").lower(), url.port


async def _chunks(response: aiohttp.ClientResponse, limit: int) -> AsyncIterator[bytes]:
    size = 0
    async for chunk in response.content.iter_chunked(1 << 16):
        if (size := size + len(chunk)) > limit:
            raise TooLarge(f"it is larger than {limit:,} bytes")
        yield chunk


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    """The library's own messages quote the whole URL, so none is passed on or chained."""
    try:
        yield
    except AddressRefused as error:
        raise FetchRefused(str(error)) from None
    except UnknownHost as error:
        raise FetchFailed(str(error), transient=True) from None
    except TimeoutError:
        raise FetchFailed("it took too long", transient=True) from None
    except aiohttp.ClientSSLError:
        raise FetchFailed("the server's certificate could not be verified") from None
    except aiohttp.ClientHttpProxyError as error:
        raise FetchFailed(f"the proxy answered {error.status}", error.status >= 500) from None
    except ValueError:
        raise FetchRefused("the address is not valid") from None
    except (aiohttp.ClientError, OSError):
        raise FetchFailed("the connection failed", transient=True) from None
