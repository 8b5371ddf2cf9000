"""The one thread that writes. Changes that arrive together share a commit, and so a disk sync."""

import asyncio
import contextlib
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
import structlog

from core.clock import Clock
from core.store.db.backend import Backend, StoreUnavailable
from core.store.db.transaction import Tx

log = structlog.get_logger()

PATIENCE = 5
"""Seconds of an outage for which a change waits. GitHub waits ten for a webhook's answer."""
PAUSE = 0.2
_BATCH = 64


@dataclass
class Write:
    change: Callable[[Tx], Any]
    future: asyncio.Future[Any]
    tx: Tx | None = None
    result: Any = None
    error: Exception | None = None


class Writer(threading.Thread):
    def __init__(
        self, backend: Backend, clock: Clock, report: Callable[[list[Write]], object]
    ) -> None:
        super().__init__(name="store-writer")
        self._backend = backend
        self._clock = clock
        self._report = report
        self._waiting: queue.SimpleQueue[Write | None] = queue.SimpleQueue()
        self._closing = False
        self._down_since: float | None = None

    def submit(self, write: Write) -> None:
        self._waiting.put(write)

    def close(self) -> None:
        """What has been submitted is still written."""
        self._closing = True
        self._waiting.put(None)
        self.join()

    def run(self) -> None:
        while True:
            taken = [self._waiting.get()]
            while len(taken) < _BATCH and not self._waiting.empty():
                taken.append(self._waiting.get())
            if batch := [write for write in taken if write and not write.future.cancelled()]:
                self._insist(batch)
                self._report(batch)
            if any(write is None for write in taken):
                return

    def _insist(self, batch: list[Write]) -> None:
        while (error := self._attempt(batch)) and self._backend.is_outage(error):
            problem = str(getattr(error, "orig", error)).strip()
            if self._down_since is None:
                self._down_since = time.monotonic()
                log.warning("the database cannot be written", error=problem)
            if self._closing or time.monotonic() - self._down_since > PATIENCE:
                error = StoreUnavailable(f"the database cannot be written: {problem}", 1)
                break
            time.sleep(PAUSE)
        else:
            self._down_since = None
        for write in batch if error else ():
            write.error = error

    def _attempt(self, batch: list[Write]) -> Exception | None:
        """Returns what kept all of it from being written."""
        unanswered = None
        try:
            with self._backend.engine.connect() as connection:
                begun = self._backend.begin_write(connection)
                for write in batch:
                    self._apply(connection, write)
                wakes = {name for w in batch if w.tx and not w.error for name in w.tx.wakes}
                self._backend.announce(connection, wakes)
                unanswered = begun
                connection.commit()
        except Exception as error:
            return None if unanswered and self._committed(unanswered) else error
        return None

    def _apply(self, connection: sa.Connection, write: Write) -> None:
        """Each change has a savepoint, so that one that raises undoes only itself."""
        write.tx, write.error = Tx(connection, self._clock.now()), None
        connection.exec_driver_sql("SAVEPOINT change")
        try:
            write.result = write.change(write.tx)
        except Exception as error:
            if self._backend.is_outage(error):
                raise
            write.error = error
            connection.exec_driver_sql("ROLLBACK TO change")
        connection.exec_driver_sql("RELEASE change")

    def _committed(self, begun: object) -> bool:
        """Doing it again, or calling it failed, would both be wrong if it did commit."""
        while not self._closing:
            with (
                contextlib.suppress(sa.exc.DBAPIError),
                self._backend.engine.connect() as connection,
            ):
                if (known := self._backend.committed(connection, begun)) is not None:
                    return known
            time.sleep(PAUSE)
        return False
