"""Socket Mode: envelopes go out over a WebSocket, and acknowledgements come back."""

import asyncio
import secrets
import uuid
from contextlib import suppress
from typing import Any

import orjson
from aiohttp import WSMsgType, web

from playground.slack.records import APP, Json


class Sockets:
    def __init__(self) -> None:
        self._tickets: set[str] = set()
        self._open: list[web.WebSocketResponse] = []
        self._waiting: dict[str, asyncio.Future[Any]] = {}

    @property
    def connected(self) -> bool:
        return any(not socket.closed for socket in self._open)

    def ticket(self) -> str:
        ticket = secrets.token_hex(16)
        self._tickets.add(ticket)
        return ticket

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if request.query.get("ticket") not in self._tickets:
            raise web.HTTPUnauthorized(text="Call apps.connections.open for a new address.")
        self._tickets.remove(request.query["ticket"])
        socket = web.WebSocketResponse(timeout=0.25)
        await socket.prepare(request)
        self._open.append(socket)
        try:
            hello = {"num_connections": len(self._open), "connection_info": {"app_id": APP}}
            await socket.send_json({"type": "hello", **hello})
            async for frame in socket:
                if frame.type is WSMsgType.TEXT:
                    self._acknowledge(frame.data)
        finally:
            self._open.remove(socket)
        return socket

    async def send(self, envelope: Json) -> Any:
        """Send to one connection, and wait for the payload of its acknowledgement."""
        envelope_id = str(uuid.uuid4())
        socket = next(each for each in reversed(self._open) if not each.closed)
        self._waiting[envelope_id] = asyncio.get_running_loop().create_future()
        try:
            await socket.send_json({"envelope_id": envelope_id, **envelope})
            return await self._waiting[envelope_id]
        finally:
            del self._waiting[envelope_id]

    async def close(self) -> None:
        await asyncio.gather(*(socket.close() for socket in self._open))

    def _acknowledge(self, text: str) -> None:
        # Slack ignores whatever is not the first acknowledgement of an envelope in flight.
        with suppress(orjson.JSONDecodeError, KeyError, TypeError, asyncio.InvalidStateError):
            frame = orjson.loads(text)
            self._waiting[frame["envelope_id"]].set_result(frame.get("payload"))
