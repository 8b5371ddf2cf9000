"""SQLite behind `await db.write(fn)`: one writer thread, and one disk sync for many callers."""

import asyncio
import contextlib
import contextvars
import queue
import sqlite3
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import orjson
import sqlalchemy as sa

from core.clock import Clock
from core.store.migrate import migrate

T = TypeVar("T")

_BATCH = 64


@dataclass
class Tx:
    connection: sa.Connection
    now: float
    wakes: set[str] = field(default_factory=set)
    """Whom to wake once this has committed."""
    afterwards: list[Callable[[], object]] = field(default_factory=list)
    """Called on the event loop once this has committed."""


_Write = tuple[Callable[[Tx], Any], Future[Any]]


class Database:
    def __init__(self, path: Path, clock: Clock) -> None:
        self.clock = clock
        self._engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(path)),
            hide_parameters=True,
            json_deserializer=orjson.loads,
        )
        sa.event.listen(self._engine, "connect", _configure)
        self._writes: queue.SimpleQueue[_Write | None] = queue.SimpleQueue()
        self._readers = ThreadPoolExecutor(2, "store-reader")
        self._watchers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    async def __aenter__(self) -> "Database":
        await asyncio.to_thread(self._migrate)
        loop = asyncio.get_running_loop()
        self._writer = threading.Thread(target=self._write_all, args=[loop], name="store-writer")
        self._writer.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._writes.put(None)
        await asyncio.to_thread(self._writer.join)
        self._readers.shutdown()
        self._engine.dispose()

    async def write(self, change: Callable[[Tx], T]) -> T:
        """Run `change` as one transaction, and return once it is on disk."""
        future: Future[T] = Future()
        context = contextvars.copy_context()  # So that what it logs carries the caller's ids.
        self._writes.put((lambda tx: context.run(change, tx), future))
        return await asyncio.wrap_future(future)

    async def read(self, query: Callable[[Tx], T]) -> T:
        """Run `query` against one consistent snapshot."""
        return await asyncio.wrap_future(self._readers.submit(self._read, query))

    async def peek(self, query: Callable[[Tx], T]) -> T:
        """`read`, for a few rows that an index finds. Waking a thread would take longer."""
        return self._read(query)

    @contextlib.contextmanager
    def watch(self, name: str) -> Iterator[asyncio.Event]:
        """An event that is set whenever a transaction that wakes `name` commits."""
        event = asyncio.Event()
        self._watchers[name].add(event)
        try:
            yield event
        finally:
            self._watchers[name].discard(event)
            if not self._watchers[name]:
                del self._watchers[name]

    def _migrate(self) -> None:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            migrate(connection)
            connection.commit()

    def _read(self, query: Callable[[Tx], T]) -> T:
        with self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            return query(Tx(connection, self.clock.now()))

    def _write_all(self, loop: asyncio.AbstractEventLoop) -> None:
        with self._engine.connect() as connection:
            closing = False
            while not closing:
                waiting = [self._writes.get()]
                while len(waiting) < _BATCH and not self._writes.empty():
                    waiting.append(self._writes.get())
                closing = None in waiting
                batch = [w for w in waiting if w and w[1].set_running_or_notify_cancel()]
                if wakes := self._commit(connection, batch, loop):
                    loop.call_soon_threadsafe(self._wake, wakes)

    def _commit(
        self, connection: sa.Connection, batch: list[_Write], loop: asyncio.AbstractEventLoop
    ) -> set[str]:
        """Each change has a savepoint, so that one that raises undoes only itself."""
        results, wakes, afterwards = [], set(), []
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            for change, future in batch:
                tx = Tx(connection, self.clock.now())
                connection.exec_driver_sql("SAVEPOINT change")
                try:
                    results.append((future, change(tx)))
                    wakes |= tx.wakes
                    afterwards += tx.afterwards
                except Exception as error:
                    future.set_exception(error)
                    connection.exec_driver_sql("ROLLBACK TO change")
                connection.exec_driver_sql("RELEASE change")
            connection.commit()
        except Exception as error:
            connection.rollback()
            for _, future in batch:
                if not future.done():
                    future.set_exception(error)
            return set()
        for call in afterwards:
            loop.call_soon_threadsafe(call)
        for future, result in results:
            future.set_result(result)
        return wakes

    def _wake(self, names: set[str]) -> None:
        for name in names:
            for event in self._watchers.get(name, ()):
                event.set()


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # Transactions are begun above, not by the driver.
    for pragma in (
        "busy_timeout=10000",
        "journal_mode=WAL",
        "synchronous=FULL",
        "foreign_keys=ON",
        "secure_delete=ON",
    ):
        connection.execute(f"PRAGMA {pragma}")
