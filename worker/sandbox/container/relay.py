"""A command's input, output and connections, as frames on one pair of streams.

The engine may be in a virtual machine, as on macOS, which no socket of the host can enter. So all
of it travels on the container's standard input and output. This file runs at both ends, and inside
on the image's Python: keep to the standard library of 3.8.
"""

from __future__ import annotations

import asyncio
import socket
import struct
from collections.abc import Awaitable, Callable
from contextlib import suppress

ORDER, INPUT, START = range(3)  # Inwards.
OUTPUT, ERRORS, OPEN, ENDED = range(3, 7)  # Outwards.
DATA, TAKEN, STOP = range(7, 10)  # Both ways, for one connection. Empty DATA is its end.

CHUNK = 65536
_WINDOW = 4  # Frames under way on one connection, so that a slow one holds up no other.
_HEAD = struct.Struct("!BII")


class Garbled(Exception):
    """The other end does not keep to the protocol."""


class Relay:
    def __init__(
        self, reader: asyncio.StreamReader, write: Callable[[bytes], Awaitable[None]]
    ) -> None:
        self._reader = reader
        self._write = write
        self.connections: dict[int, _Connection] = {}

    async def send(self, kind: int, data: bytes = b"", number: int = 0) -> None:
        for start in range(0, len(data) or 1, CHUNK):
            part = data[start : start + CHUNK]
            await self._write(_HEAD.pack(kind, number, len(part)) + part)

    async def receive(self) -> tuple[int, bytes, int]:
        """The next frame that is no connection's own. Raises `EOFError` after the last."""
        while True:
            kind, number, size = _HEAD.unpack(await self._reader.readexactly(_HEAD.size))
            if kind > STOP or size > CHUNK:
                raise Garbled
            data = await self._reader.readexactly(size)
            if kind < DATA:
                return kind, data, number
            if connection := self.connections.get(number):
                connection.take(kind, data)

    def carry(self, number: int, end: socket.socket) -> asyncio.Future[object]:
        """Join `end` to the other side's socket of the same number, until both have finished."""
        end.setblocking(False)
        connection = self.connections[number] = _Connection(self, number, end)

        def forget(_: object) -> None:
            del self.connections[number]
            end.close()

        connection.finished.add_done_callback(forget)
        return connection.finished

    async def close(self) -> None:
        finishing = [connection.finished for connection in self.connections.values()]
        for each in finishing:
            each.cancel()
        await asyncio.gather(*finishing, return_exceptions=True)


class _Connection:
    def __init__(self, relay: Relay, number: int, end: socket.socket) -> None:
        self._relay, self._number, self._end = relay, number, end
        self._arrived: asyncio.Queue[bytes] = asyncio.Queue()
        self._room = asyncio.Semaphore(_WINDOW)
        self._sending = asyncio.create_task(self._send())
        self.finished: asyncio.Future[object] = asyncio.gather(  # type: ignore[assignment]
            self._sending, self._deliver(), return_exceptions=True
        )

    def take(self, kind: int, data: bytes) -> None:
        if kind == TAKEN:
            self._room.release()
        elif kind == STOP:
            self._sending.cancel()
        elif self._arrived.qsize() > _WINDOW:
            raise Garbled
        else:
            self._arrived.put_nowait(data)

    async def _send(self) -> None:
        with suppress(OSError):
            while data := await asyncio.get_running_loop().sock_recv(self._end, CHUNK):
                await self._room.acquire()
                await self._relay.send(DATA, data, self._number)
        await self._relay.send(DATA, b"", self._number)

    async def _deliver(self) -> None:
        try:
            while data := await self._arrived.get():
                await asyncio.get_running_loop().sock_sendall(self._end, data)
                await self._relay.send(TAKEN, b"", self._number)
            self._end.shutdown(socket.SHUT_WR)
        except OSError:
            await self._relay.send(STOP, b"", self._number)
