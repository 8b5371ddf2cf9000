"""`/metrics`, for Prometheus."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from aiohttp import web

from bot.api import scopes
from bot.api.auth import Authenticator
from bot.api.errors import ApiError, forbidden
from bot.api.rates import Rate
from core.store.db.database import Database

if TYPE_CHECKING:
    from prometheus_client.core import Metric

CALLS_PER_MINUTE = 60
_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


@dataclass(frozen=True)
class _Snapshot:
    families: "list[Metric]"

    def collect(self) -> "list[Metric]":
        return self.families


class Metrics:
    def __init__(
        self, db: Database, authenticator: Authenticator, quota: Callable[[], Mapping[str, int]]
    ) -> None:
        self._db = db
        self._authenticator = authenticator
        self._quota = quota
        self._strangers = Rate(CALLS_PER_MINUTE, "calls with no valid credential", db)
        self._scrapes = Rate(10 * CALLS_PER_MINUTE, "scrapes", db)

    async def serve(self, http: web.Request) -> web.Response:
        headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
        try:
            await self._admit(http, headers)
        except ApiError as error:
            if error.status == 401:
                headers["WWW-Authenticate"] = "Bearer"
            if error.status == 429:
                headers["Retry-After"] = str(max(math.ceil(error.retry_after), 1))
            return web.Response(status=error.status, text=f"{error.message}\n", headers=headers)
        from prometheus_client import generate_latest  # Only a server that is scraped loads it.

        from bot.operations import families

        stored = await self._db.read(families.stored)
        body = generate_latest(_Snapshot([*stored, families.quota(self._quota())]))
        return web.Response(body=body, headers={**headers, "Content-Type": _TEXT_FORMAT})

    async def _admit(self, http: web.Request, headers: dict[str, str]) -> None:
        try:
            caller = await self._authenticator.by_headers(http.headers)
        except ApiError:
            await self._strangers.count(http.remote or "", headers)
            raise
        if scopes.METRICS not in caller.scopes:
            raise forbidden(f"This needs {scopes.METRICS}.")
        await self._scrapes.count(caller.login.lower(), headers)
