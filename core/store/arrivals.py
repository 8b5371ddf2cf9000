"""Adding jobs in a crowd: all that arrive during one write go into the next, as one statement."""

import asyncio
from functools import partial

from core.store.database import Database
from core.store.queues import NewJob, Queue


class Arrivals:
    def __init__(self, db: Database, queue: Queue) -> None:
        self._db = db
        self._queue = queue
        self._waiting: list[tuple[NewJob, asyncio.Future[bool]]] = []
        self._writing: asyncio.Task[None] | None = None

    async def add(self, job: NewJob) -> bool:
        """Returns once it is on disk. False if its key was there before."""
        added: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((job, added))
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._write())
        return await added

    async def _write(self) -> None:
        while self._waiting:
            taken, self._waiting = self._waiting, []
            jobs, answers = zip(*taken, strict=True)
            try:
                outcomes = await self._db.write(partial(self._queue.add_all, jobs=jobs))
            except Exception as error:
                for answer in answers:
                    if not answer.cancelled():
                        answer.set_exception(error)
            else:
                for answer, added in zip(answers, outcomes, strict=True):
                    if not answer.cancelled():
                        answer.set_result(added)
