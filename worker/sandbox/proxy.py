"""The egress proxy of one command: HTTP CONNECT and plain HTTP."""

import asyncio
import socket
from collections.abc import Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Any

from core.addresses import UnknownHost
from worker.sandbox import wire
from worker.sandbox.protocol import Network
from worker.sandbox.routes import Blocked, Connection, Routes

MAX_CONNECTIONS = 128
_MAX_HEAD = 32 * 1024
_MAX_BLOCKED = 20
_HEAD_SECONDS = 60
_END_OF_HEAD = b"\r\n\r\n"
_BROKEN = (OSError, EOFError, asyncio.LimitOverrunError, RuntimeError)  # The last is uvloop's.

Server = tuple[str, int] | Path
"""A host and port, or a unix socket of the worker's own."""


class Proxy:
    def __init__(self, routes: Routes, network: Network) -> None:
        self._routes = routes
        self._network = network
        self._slots = asyncio.Semaphore(MAX_CONNECTIONS)
        self._lookups = asyncio.Semaphore(2)  # Each holds one of the server's few threads.
        self._tasks: set[asyncio.Task[None]] = set()
        self._sockets: set[socket.socket] = set()
        self.blocked: tuple[str, ...] = ()

    def serve(self, listener: socket.socket, only: Server | None = None) -> None:
        """Take over `listener`. With `only`, its clients speak to that server and know no proxy."""
        listener.setblocking(False)
        self._sockets.add(listener)
        self._start(self._accept(listener, only))

    def adopt(self, client: socket.socket, only: Server | None) -> None:
        """Take over a connection that was accepted elsewhere."""
        self._sockets.add(client)
        self._start(self._admit(client, only))

    async def aclose(self) -> None:
        for task in self._tasks:
            task.cancel()
        try:
            await asyncio.gather(*self._tasks, return_exceptions=True)
        finally:
            for unused in self._sockets:
                unused.close()

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _accept(self, listener: socket.socket, only: Server | None) -> None:
        # Clients over the limit wait in the kernel's queue, where they cost the server nothing.
        while True:
            try:
                client, _ = await asyncio.get_running_loop().sock_accept(listener)
            except OSError:  # Out of descriptors, or the client has already gone.
                await asyncio.sleep(0.1)
                continue
            self._sockets.add(client)
            await self._admit(client, only)

    async def _admit(self, client: socket.socket, only: Server | None) -> None:
        await self._slots.acquire()
        self._start(self._attend(client, only))

    async def _attend(self, accepted: socket.socket, only: Server | None) -> None:
        self._sockets.discard(accepted)
        try:
            client = Connection(*await asyncio.open_connection(sock=accepted, limit=_MAX_HEAD))
            try:
                await self._answer(client, only)
                client.writer.close()
                await client.writer.wait_closed()
            finally:
                client.writer.transport.abort()
        except _BROKEN:
            pass
        finally:
            self._slots.release()

    async def _answer(self, client: Connection, only: Server | None) -> None:
        if isinstance(only, Path):
            await _join_service(client, only)
        else:
            await self._go_out(client, only)

    async def _go_out(self, client: Connection, only: tuple[str, int] | None) -> None:
        try:
            async with asyncio.timeout(_HEAD_SECONDS):
                head = b"" if only else await client.reader.readuntil(_END_OF_HEAD)
            request = None if only else wire.Request.parse(head)
        except asyncio.LimitOverrunError:
            client.writer.write(wire.answer(431, "the request's headers are too large"))
            return
        except ValueError:
            client.writer.write(wire.answer(400, "this is not a valid request for a proxy"))
            return
        host, port = (request.host, request.port) if request else only or ("", 0)
        try:
            server = await self._routes.connect(self._network, host, port, self._lookups)
        except Blocked as blocked:
            self.blocked = tuple(dict.fromkeys([*self.blocked, host]))[:_MAX_BLOCKED]
            client.writer.write(wire.answer(403, str(blocked)))
            return
        except UnknownHost as unknown:
            client.writer.write(wire.answer(502, str(unknown)))
            return
        except OSError:
            client.writer.write(wire.answer(502, f"{host} could not be reached"))
            return
        try:
            if request is None:
                await _join(client, server)
            elif request.method == "CONNECT":
                await _tunnel(request, client, server)
            else:
                await _forward(request, client, server)
        finally:
            server.writer.transport.abort()


async def _join_service(client: Connection, path: Path) -> None:
    server = Connection(*await asyncio.open_unix_connection(path))
    try:
        await _join(client, server)
    finally:
        server.writer.transport.abort()


async def _tunnel(request: wire.Request, client: Connection, server: Connection) -> None:
    if server.upstream:
        server.writer.write(request.onward(server.upstream.authorization))
        status = wire.status_of(await server.reader.readuntil(_END_OF_HEAD))
        if status // 100 != 2:
            client.writer.write(_refused_upstream(status))
            return
    client.writer.write(b"HTTP/1.1 200 Connection established\r\n\r\n")
    await _join(client, server)


async def _forward(request: wire.Request, client: Connection, server: Connection) -> None:
    """One request and no more: another proxy would carry a second one to any host."""
    if server.upstream and request.length is None:
        client.writer.write(wire.answer(411, "a request needs a Content-Length"))
        return
    server.writer.write(request.onward(server.upstream.authorization if server.upstream else None))
    body = asyncio.create_task(_copy(client, server, request.length))
    try:
        while (status := wire.status_of(head := await server.reader.readuntil(_END_OF_HEAD))) < 200:
            client.writer.write(head)
            await client.writer.drain()
        # A proxy's error page may quote the request, and with it the operator's password.
        if server.upstream and status >= 400:
            client.writer.write(_refused_upstream(status))
            return
        client.writer.write(wire.closing(head))
        await _copy(server, client)
    finally:
        body.cancel()


async def _join(client: Connection, server: Connection) -> None:
    async def send() -> None:
        await _copy(client, server)
        with suppress(*_BROKEN):
            if server.writer.can_write_eof():
                server.writer.write_eof()
            else:
                server.writer.close()

    sending = asyncio.create_task(send())
    try:
        await _copy(server, client)
    finally:
        sending.cancel()


async def _copy(source: Connection, target: Connection, length: int | None = None) -> None:
    with suppress(*_BROKEN):
        while data := await source.reader.read(65536 if length is None else min(length, 65536)):
            target.writer.write(data)
            await target.writer.drain()
            length = None if length is None else length - len(data)


def _refused_upstream(status: int) -> bytes:
    own = 502 if status == 407 or status < 400 else status
    return wire.answer(own, f"the answer through HTTPS_PROXY was {status}")
