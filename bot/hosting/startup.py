"""Opening what the server needs. Each way that this can fail becomes one plain message."""

import asyncio
import contextlib
import ssl
from collections.abc import AsyncIterator, Mapping
from typing import cast

import aiohttp
import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from bot.api.oidc import Issuer
from bot.fetching import Fetcher
from bot.github.api import Rejected
from bot.github.desk import GitHubDesk
from bot.settings.loading import CannotStart
from bot.settings.model import Settings
from bot.settings.proxies import Proxies
from core.addresses import AddressGuard
from core.clock import Clock
from core.engine.delivery.tenure import Tenure
from core.failures import Unavailable
from core.store.db.backend import StoreUnavailable

log = structlog.get_logger()

MAX_ADDRESS = 32_768
"""Bytes. Encoding can make the longest parameter that the API takes twelve times as long."""

GREETING_SECONDS = 3
_HTTP_SECONDS = 20
_BACKLOG = 2048
"""Connections that wait to be accepted. One more is reset, and its delivery lost."""


async def greet_github(desk: GitHubDesk) -> None:
    """Wrong credentials stop the start. A GitHub that is down does not: requests can wait."""
    try:
        async with asyncio.timeout(GREETING_SECONDS):
            await desk.audience()
    except (Rejected, Unavailable, TimeoutError) as error:
        if isinstance(error, Rejected) and error.status == 401:
            raise CannotStart(
                f"GitHub rejected the App's credentials ({error.message}). Check "
                "SHIPMATE_GITHUB_APP_ID, SHIPMATE_GITHUB_PRIVATE_KEY and this host's clock."
            ) from None
        log.warning("GitHub does not answer; check SHIPMATE_GITHUB_URL", error=str(error))


def http_session(
    settings: Settings,
    address: str,
    environment: Mapping[str, str],
    connections: int = 50,
    tenure: Tenure | None = None,
) -> aiohttp.ClientSession:
    """With `tenure`, nothing is sent for a job that another server may have taken over."""

    async def fence(*_: object) -> None:
        if tenure:
            tenure.check()

    tracing = aiohttp.TraceConfig()
    tracing.on_request_headers_sent.append(fence)  # The last hook before the socket.
    return aiohttp.ClientSession(
        trace_configs=[tracing] if tenure and settings.postgres_url else None,
        connector=aiohttp.TCPConnector(limit=connections, ssl=_trust(settings)),
        proxy=Proxies.read(environment).for_url(address),
        timeout=aiohttp.ClientTimeout(total=_HTTP_SECONDS),
    )


def fetcher(settings: Settings, trusted: list[str], environment: Mapping[str, str]) -> Fetcher:
    guard = AddressGuard(settings.private_hosts)
    return Fetcher(guard, trusted, _trust(settings), Proxies.read(environment).for_url)


@contextlib.asynccontextmanager
async def issuer(
    settings: Settings, environment: Mapping[str, str], clock: Clock
) -> AsyncIterator[Issuer | None]:
    if (url := settings.oidc_issuer) is None:
        yield None
        return
    async with http_session(settings, url, environment) as session:
        yield Issuer(url, settings.oidc_audience, settings.oidc_login_claim, session, clock)


def _trust(settings: Settings) -> ssl.SSLContext | bool:
    if settings.ca_bundle is None:
        return True
    trust = ssl.create_default_context()
    trust.load_verify_locations(settings.ca_bundle)
    return trust


@contextlib.asynccontextmanager
async def listening(settings: Settings, routes: list[web.RouteDef]) -> AsyncIterator[str]:
    application = web.Application()
    application.add_routes(map(_surviving_the_store, routes))
    runner = web.AppRunner(
        application,
        access_log=None,
        auto_decompress=False,
        shutdown_timeout=5,
        max_line_size=MAX_ADDRESS,
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, settings.host, settings.port, backlog=_BACKLOG).start()
        except OSError as error:
            raise CannotStart(
                f"Cannot listen on {settings.host}:{settings.port} ({error.strerror}). "
                "Check SHIPMATE_HOST and SHIPMATE_PORT."
            ) from None
        address, port = runner.addresses[0][:2]
        yield f"http://{f'[{address}]' if ':' in address else address}:{port}"
    finally:
        await runner.cleanup()


def _surviving_the_store(route: web.RouteDef) -> web.RouteDef:
    """Not a middleware: with any of those, aiohttp does more for every request."""
    handler = cast(Handler, route.handler)

    async def handle(request: web.Request) -> web.StreamResponse:
        try:
            return await handler(request)
        except StoreUnavailable:
            return web.Response(status=503, text="Shipmate cannot reach its storage.\n")

    return web.RouteDef(route.method, route.path, handle, route.kwargs)
