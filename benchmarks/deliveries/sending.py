"""The load, sent from a process of its own over bare sockets, so that it is not the limit."""

import asyncio
import multiprocessing
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import uvloop

from benchmarks.deliveries.comments import Comments, Delivery

CONNECTIONS = 32
FIRST_ID = 10**12
"""Far above the playground's own."""
_PATIENCE = 10


@dataclass
class Answers:
    seconds: float = 0
    waits: dict[int, float] = field(default_factory=dict)
    """Seconds until the 2xx, by comment."""
    commands: set[int] = field(default_factory=set)

    @property
    def rate(self) -> float:
        return len(self.waits) / self.seconds


class Sender:
    def __init__(self, comments: Comments) -> None:
        self._comments = comments
        self._process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        self._first = 0

    def close(self) -> None:
        self._process.shutdown()

    async def flood(self, port: int, *, one_in: int, seconds: float) -> Answers:
        """Each connection sends its next delivery as soon as the last is answered."""
        return await self._send(partial(_flood, port, seconds), one_in)

    async def steadily(self, port: int, *, one_in: int, seconds: int, rate: int) -> Answers:
        """On new connections, and timed from when each was due, however late the others are."""
        return await self._send(partial(_steadily, port, seconds, rate), one_in)

    async def _send(self, manner: "Manner", one_in: int) -> Answers:
        self._first += FIRST_ID
        sending = self._process.submit(_run, manner, self._comments, self._first, one_in)
        return await asyncio.wrap_future(sending)


Manner = Callable[[Iterator[Delivery], Answers], Coroutine[Any, Any, None]]


def _run(manner: Manner, comments: Comments, first: int, one_in: int) -> Answers:
    answers, began = Answers(), time.perf_counter()
    uvloop.run(manner(comments.stream(first, one_in), answers))
    answers.seconds = time.perf_counter() - began
    return answers


async def _flood(port: int, seconds: float, stream: Iterator[Delivery], answers: Answers) -> None:
    end = time.perf_counter() + seconds

    def timed() -> Iterator[tuple[Delivery, float]]:
        while (now := time.perf_counter()) < end:
            yield next(stream), now

    async with asyncio.timeout(seconds + _PATIENCE):
        await asyncio.gather(*(_converse(port, timed(), answers) for _ in range(CONNECTIONS)))


async def _steadily(
    port: int, seconds: int, rate: int, stream: Iterator[Delivery], answers: Answers
) -> None:
    began = time.perf_counter()
    async with asyncio.timeout(seconds + _PATIENCE), asyncio.TaskGroup() as group:
        for number in range(seconds * rate):
            due = began + number / rate
            await asyncio.sleep(due - time.perf_counter())
            group.create_task(_converse(port, iter([(next(stream), due)]), answers))


async def _converse(port: int, script: Iterator[tuple[Delivery, float]], answers: Answers) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        for delivery, due in script:
            writer.write(delivery.request)
            head = await reader.readuntil(b"\r\n\r\n")
            if not head.startswith(b"HTTP/1.1 2"):
                raise RuntimeError(f"A delivery was refused: {head.decode()}")
            _, sized, rest = head.lower().partition(b"content-length:")
            await (reader.readexactly(int(rest.split()[0])) if sized else _last_chunk(reader))
            answers.waits[delivery.comment] = time.perf_counter() - due
            if delivery.is_command:
                answers.commands.add(delivery.comment)
    finally:
        writer.close()


async def _last_chunk(reader: asyncio.StreamReader) -> bytes:
    return await reader.readuntil(b"0\r\n\r\n")
