"""`/health` says that the process answers; `/ready`, that it can store a request."""

import asyncio

from aiohttp import web

from core.engine.delivery.tenure import Tenure
from core.store.db.database import Database
from core.store.queues import inbox, outbox


class Health:
    def __init__(self, db: Database, tenure: Tenure, stopping: asyncio.Event) -> None:
        self._db = db
        self._tenure = tenure
        self._stopping = stopping

    async def alive(self, _: web.Request) -> web.Response:
        return web.json_response({"status": "ok"})

    async def ready(self, _: web.Request) -> web.Response:
        if self._stopping.is_set():
            return web.json_response({"status": "stopping"}, status=503)
        try:
            waiting = await self._db.write(
                lambda tx: {q.name: q.backlog(tx) for q in (inbox, outbox)}
            )
        except Exception:
            return web.json_response({"status": "database unavailable"}, status=503)
        if self._tenure.stale:
            return web.json_response({"status": "database unavailable"}, status=503)
        return web.json_response({"status": "ready", **waiting})
