"""Where the proxy may connect, and by which way."""

import asyncio
import base64
import re
import ssl
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from cachetools import TTLCache

from core.addresses import AddressGuard, AddressRefused, UnknownHost, as_address, host_matches
from worker.sandbox.protocol import Network, SandboxOptions, SandboxUnavailable

_CONNECT_SECONDS = 15
_INTERNAL_NAME = re.compile(r"[^.]*|.*\.(internal|local|localhost|lan|arpa|\d+|0x[0-9a-f]*)")


class Blocked(Exception):
    """The command may not reach this host. The message names the setting that would let it."""


@dataclass(frozen=True)
class Upstream:
    host: str
    port: int
    tls: bool
    authorization: str
    """A whole header line, or nothing."""

    @classmethod
    def parse(cls, address: str) -> "Upstream":
        try:
            url = urlsplit(address if "://" in address else f"http://{address}")
            if url.scheme not in ("http", "https") or not url.hostname:
                raise ValueError
            port = url.port or (443 if url.scheme == "https" else 80)
        except ValueError:
            # Without the value, which may hold a password.
            raise SandboxUnavailable(
                "HTTPS_PROXY is not an HTTP proxy's address. Write it as http://HOST:PORT."
            ) from None
        login = f"{unquote(url.username or '')}:{unquote(url.password or '')}"
        header = f"Proxy-Authorization: Basic {base64.b64encode(login.encode()).decode()}\r\n"
        return cls(url.hostname, port, url.scheme == "https", header if url.username else "")


@dataclass(frozen=True)
class Connection:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    upstream: Upstream | None = None
    """Set when the other end is the operator's proxy and not the host itself."""


class Routes:
    def __init__(self, options: SandboxOptions, guard: AddressGuard, certificates: bytes) -> None:
        self._guard = guard
        self._upstream = Upstream.parse(options.upstream_proxy) if options.upstream_proxy else None
        self._certificates = certificates
        # Installers connect hundreds of times in a burst, more than a name server will answer.
        self._checked: TTLCache[str, tuple[str, ...]] = TTLCache(maxsize=256, ttl=60)
        # In NO_PROXY a name stands for its subdomains too.
        names = [re.sub(r"^\*?\.", "", name.strip()) for name in options.no_proxy]
        self._direct = [*names, *(f"*.{name}" for name in names)]

    async def connect(
        self, network: Network, host: str, port: int, lookups: asyncio.Semaphore
    ) -> Connection:
        """Raises `Blocked`, `UnknownHost` or `OSError`."""
        # Before resolving, since a look-up alone can carry data out.
        if not network.public and not host_matches(host, network.hosts):
            raise Blocked(f"{host} is not listed under network: in .github/agent.yml")
        if network.allows and not network.allows(host):
            raise Blocked(f"{host} is refused by a rule of the operator's or the repository's")
        upstream = None if host_matches(host, self._direct) else self._upstream
        addresses = self._checked.get(host)
        if addresses is None:
            async with lookups:
                addresses = self._checked.get(host) or await self._check(host, upstream)
                self._checked[host] = addresses
        if upstream and not any(map(self._is_direct, addresses)):
            return await self._to_upstream(upstream)
        failure = OSError()
        for address in addresses:
            try:
                async with asyncio.timeout(_CONNECT_SECONDS):
                    return Connection(*await asyncio.open_connection(address, port))
            except OSError as error:
                failure = error
        raise failure

    async def _check(self, host: str, upstream: Upstream | None) -> tuple[str, ...]:
        try:
            return await self._guard.resolve(host)
        except AddressRefused as refused:
            raise Blocked(f"{refused}, and is not listed in SHIPMATE_PRIVATE_HOSTS") from None
        except UnknownHost:
            # Behind a proxy, outside names often resolve at the proxy only.
            if upstream and (self._guard.lists(host) or not _INTERNAL_NAME.fullmatch(host)):
                return ()
            raise

    def _is_direct(self, text: str) -> bool:
        address = as_address(text)
        return bool(address and address.is_loopback) or host_matches(text, self._direct)

    async def _to_upstream(self, upstream: Upstream) -> Connection:
        trusted = self._certificates.decode(errors="ignore") or None
        context = ssl.create_default_context(cadata=trusted) if upstream.tls else None
        async with asyncio.timeout(_CONNECT_SECONDS):
            streams = await asyncio.open_connection(upstream.host, upstream.port, ssl=context)
        return Connection(*streams, upstream)
