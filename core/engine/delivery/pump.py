"""Working through a durable queue: lanes side by side, each in order, with retries."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Protocol

import structlog

from core.engine.delivery.rush import Rush
from core.engine.delivery.tenure import Tenure
from core.failures import STRAGGLING, Cause, Failure, HeldBack, Refused, StillUnderWay, Unavailable
from core.store import tallies
from core.store.db.backend import StoreUnavailable
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import Job, Queue

log = structlog.get_logger()

Effect = Callable[[Tx], object]
"""A change that commits together with the end of its job."""

_CONCURRENCY = 32
_SAFETY_POLL = 10
_LONGEST_PAUSE = 300
_STORAGE_PAUSE = 3
_CRASHES = 3


def nothing(tx: Tx) -> None:
    """The effect of a job that changes nothing here."""


class Handler(Protocol):
    async def handle(self, job: Job) -> Effect:
        """Must be safe to repeat: a crash can come between this and its effect.

        Each job has a context of its own, so ids bound for the log last until the job ends.
        """

    def patience(self, job: Job) -> int:
        """How many attempts to make while a service is unavailable."""

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None: ...


class Pump:
    def __init__(
        self,
        db: Database,
        queue: Queue,
        handler: Handler,
        tenure: Tenure,
        prefix: str,
        rush: Rush | None = None,
    ) -> None:
        """Each service's lanes have a `prefix` and a pump, so that none can hold up another."""
        self._prefix = prefix
        self._rush = rush
        self._db = db
        self._queue = queue
        self._handler = handler
        self._tenure = tenure
        self._active: set[Job] = set()

    async def run(self, stopping: asyncio.Event) -> None:
        """Until `stopping` is set. The jobs that are under way then are finished."""
        async with asyncio.TaskGroup() as group:
            feeder = group.create_task(self._feed(group))
            await stopping.wait()
            feeder.cancel()

    async def _feed(self, group: asyncio.TaskGroup) -> None:
        after = ""
        with self._db.watch(self._queue.name, self._queue.signal(self._prefix)) as changed:
            while True:
                held_back = self._rush is not None and await self._rush.give_way()
                if self._tenure.stale:
                    await asyncio.sleep(1)
                    continue
                changed.clear()
                room = min(_CONCURRENCY - len(self._active), 1 if held_back else _CONCURRENCY)
                term, name = self._tenure.term, self._tenure.name
                claim = partial(self._claim, server=name, most=room, after=after)
                jobs, due, after = await self._db.insist(claim)
                for job in jobs:
                    self._active.add(job)
                    group.create_task(self._work(job, term))
                if jobs and held_back:
                    continue
                delay = _SAFETY_POLL if due is None else due - self._db.clock.now()
                await self._db.clock.wait(changed, min(delay, _SAFETY_POLL))

    def _claim(
        self, tx: Tx, server: str, most: int, after: str
    ) -> tuple[list[Job], float | None, str]:
        """When there is no room for all, the lanes take turns. Also returns whose turn it was."""
        jobs, due = self._queue.claim(tx, server, most, self._prefix, after)
        if len(jobs) == most:
            return jobs, due, max((job.lane for job in jobs), default=after)
        if not after:
            return jobs, due, ""
        more, due, after = self._claim(tx, server, most - len(jobs), "")
        return jobs + more, due, after

    async def _work(self, job: Job, term: int) -> None:
        self._tenure.bind(term)
        try:
            effect = await self._handler.handle(job)
            await self._end(job, partial(self._complete, job=job, effect=effect))
        except Exception as error:
            if not isinstance(error, Refused | Unavailable):
                log.exception("job crashed", queue=self._queue.name, job=job.id)
            await self._end(job, partial(self._set_back, job=job, error=error))

    async def _end(self, job: Job, ending: Effect) -> None:
        def fenced(tx: Tx) -> None:
            if self._queue.holds(tx, self._tenure.name, job):
                ending(tx)
            tx.afterwards.append(partial(self._active.discard, job))

        await self._db.insist(fenced)

    def _complete(self, tx: Tx, job: Job, effect: Effect) -> None:
        effect(tx)
        self._queue.complete(tx, job)

    def _set_back(self, tx: Tx, job: Job, error: Exception) -> None:
        facts = {"queue": self._queue.name, "job": job.id, "error": str(error)}
        if isinstance(error, StoreUnavailable | HeldBack):  # These are waited for, however long.
            pause = error.retry_after if isinstance(error, HeldBack) else _STORAGE_PAUSE
            log.info("job postponed", seconds=pause, **facts)
            self._queue.excuse(tx, job, pause, str(error))
            return

        pause = min(0.25 * 2 ** min(job.attempts, 20), _LONGEST_PAUSE)
        if isinstance(error, Refused):
            failure, patience = error.failure, 0
        elif isinstance(error, Unavailable):
            failure = Failure(cause=Cause.FORGE_UNAVAILABLE, output=str(error))
            patience, pause = self._handler.patience(job), error.retry_after or pause
            pause = max(pause, STRAGGLING) if isinstance(error, StillUnderWay) else pause
        else:
            failure, patience = Failure(cause=Cause.INTERNAL), _CRASHES

        if job.attempts < patience:
            log.info("job postponed", seconds=pause, **facts)
            self._queue.postpone(tx, job, pause, str(error))
        else:
            log.warning("job given up", **facts)
            self._handler.give_up(tx, job, failure)
            self._queue.abandon(tx, job, str(error))
            tallies.add(tx, tallies.Tally.GIVEN_UP, self._queue.name)
