"""Storing requests. Those that arrive together share one statement and one commit."""

import asyncio
import contextlib
import contextvars
from collections.abc import Sequence
from functools import partial

import structlog

from core.store.db.database import Database
from core.store.queues import NewJob, Queue

log = structlog.get_logger()

_ENOUGH = 24
_LINGER = 0.02
"""Seconds for which a write waits for enough jobs. One that comes alone does not wait."""

Waiting = list[tuple[NewJob, asyncio.Future[bool]]]


class Arrivals:
    def __init__(self, db: Database, queue: Queue) -> None:
        self._db = db
        self._queue = queue
        self._waiting: Waiting = []
        self._enough = asyncio.Event()
        self._writing: asyncio.Task[None] | None = None

    async def add(self, job: NewJob) -> bool:
        """Returns once it is on disk. False if its key was there before."""
        added: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((job, added))
        if len(self._waiting) >= _ENOUGH:
            self._enough.set()
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._drain(), context=contextvars.Context())
        return await added

    async def _drain(self) -> None:
        while self._waiting:
            taken, self._waiting = self._waiting, []
            self._enough.clear()
            await self._write(taken)
            if self._waiting or len(taken) > 1:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._enough.wait(), _LINGER)

    async def _write(self, taken: Waiting) -> None:
        jobs, answers = zip(*taken, strict=True)
        try:
            outcomes = await self._db.write(partial(self._queue.add_all, jobs=jobs))
        except Exception as error:
            for answer in answers:
                if not answer.cancelled():
                    answer.set_exception(error)
        else:
            _log(jobs, outcomes)
            for answer, added in zip(answers, outcomes, strict=True):
                if not answer.cancelled():
                    answer.set_result(added)


def _log(jobs: Sequence[NewJob], added: Sequence[bool]) -> None:
    """A line costs as much as storing a request does, so a crowd shares that too."""
    if len(jobs) == 1:
        log.info("request received", request=jobs[0].key, repeat=not added[0])
    else:
        keys = " ".join(job.key or "" for job in jobs)
        log.info("requests received", requests=keys, repeats=added.count(False))
