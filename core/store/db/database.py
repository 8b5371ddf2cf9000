"""The store behind `await db.write(fn)` and `await db.read(fn)`."""

import asyncio
import contextlib
import contextvars
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from core.clock import Clock
from core.store.db.backend import Backend, StoreUnavailable
from core.store.db.sqlite import SQLite
from core.store.db.transaction import Tx
from core.store.db.writer import PATIENCE, PAUSE, Write, Writer
from core.store.migrate import migrate

T = TypeVar("T")


def backend_for(place: Path | str) -> Backend:
    """A path is SQLite's, and an address PostgreSQL's."""
    if isinstance(place, Path):
        return SQLite(place)
    from core.store.db.postgres import Postgres

    return Postgres(place)


class Database:
    def __init__(self, place: Path | str, clock: Clock) -> None:
        self.clock = clock
        self._backend = backend_for(place)
        self.shared = self._backend.shared
        self._readers = ThreadPoolExecutor(4 if self.shared else 2, "store-reader")
        self._watchers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    async def __aenter__(self) -> "Database":
        await asyncio.to_thread(self._migrate)
        loop = asyncio.get_running_loop()
        self._writer = Writer(
            self._backend, self.clock, lambda batch: loop.call_soon_threadsafe(self._written, batch)
        )
        self._writer.start()
        self._listener = asyncio.create_task(self._backend.listen(self._wake))
        return self

    async def __aexit__(self, *_: object) -> None:
        self._listener.cancel()
        await asyncio.to_thread(self._writer.close)
        await asyncio.wait([self._listener])
        self._readers.shutdown()
        self._backend.engine.dispose()

    async def write(self, change: Callable[[Tx], T]) -> T:
        """Run `change` as one transaction, and return once it is on disk."""
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        context = contextvars.copy_context()  # So that what it logs carries the caller's ids.
        self._writer.submit(Write(lambda tx: context.run(change, tx), future))
        return await future

    async def insist(self, change: Callable[[Tx], T]) -> T:
        """`write`, however long the database is away."""
        while True:
            with contextlib.suppress(StoreUnavailable):
                return await self.write(change)
            await asyncio.sleep(1)

    async def read(self, query: Callable[[Tx], T]) -> T:
        """Run `query` against one consistent snapshot."""
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                return await asyncio.wrap_future(self._readers.submit(self._read, query))
            except StoreUnavailable:
                if time.monotonic() > deadline:
                    raise
            await asyncio.sleep(PAUSE)

    async def peek(self, query: Callable[[Tx], T]) -> T:
        """`read`, for a few rows that an index finds. From a file, waking a thread takes longer."""
        return await self.read(query) if self.shared else self._read(query)

    @contextlib.contextmanager
    def watch(self, *names: str) -> Iterator[asyncio.Event]:
        """An event that is set when a transaction that wakes any of these commits, on any server.

        It is a hint: it may be set for nothing, and whoever waits should also look now and then.
        """
        event = asyncio.Event()
        for name in names:
            self._watchers[name].add(event)
        try:
            yield event
        finally:
            for name in names:
                self._watchers[name].discard(event)
                if not self._watchers[name]:
                    del self._watchers[name]

    def _migrate(self) -> None:
        with self._backend.engine.connect() as connection:
            self._backend.begin_write(connection)
            migrate(connection)
            connection.commit()

    def _read(self, query: Callable[[Tx], T]) -> T:
        try:
            with self._backend.engine.connect() as connection:
                self._backend.begin_read(connection)
                return query(Tx(connection, self.clock.now()))
        except Exception as error:
            if self._backend.is_outage(error):
                raise StoreUnavailable("the database does not answer", 1) from error
            raise

    def _written(self, batch: list[Write]) -> None:
        loop, wakes = asyncio.get_running_loop(), set()
        for write in batch:
            if write.tx and not write.error:
                wakes |= write.tx.wakes
                for call in write.tx.afterwards:
                    loop.call_soon(call)
            if write.future.cancelled():
                continue
            if write.error:
                write.future.set_exception(write.error)
            else:
                write.future.set_result(write.result)
        loop.call_soon(self._wake, wakes)

    def _wake(self, names: Collection[str] | None) -> None:
        for name in self._watchers if names is None else names:
            for event in self._watchers.get(name, ()):
                event.set()
