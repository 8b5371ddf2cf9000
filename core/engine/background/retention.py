"""Removing finished tasks, their artifacts and unused mirrors, once they are old enough."""

import asyncio
from dataclasses import dataclass

from core.blobs import Blobs
from core.git.mirror import Mirrors
from core.limits import DAY, HOUR
from core.store import notes, purging, tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx

_AT_ONCE = 50
_REPEATS_POSSIBLE = 8 * DAY
"""GitHub Enterprise Server can deliver an event again for seven days."""


@dataclass(frozen=True)
class Retention:
    db: Database
    blobs: Blobs
    mirrors: Mirrors
    task_seconds: float
    artifact_seconds: float

    async def run(self, stopping: asyncio.Event) -> None:
        while not await self.db.clock.wait(stopping, HOUR):
            while (
                not stopping.is_set() and (unnamed := await self.db.write(self._some)) is not None
            ):
                for name in unnamed:
                    await self.blobs.delete(name)
            await self.mirrors.remove_unused(self.db.clock.now() - self.artifact_seconds)

    def _some(self, tx: Tx) -> list[str] | None:
        """A few at a time, so that no request waits long for the database."""
        # The daily limits are summed from the costs of the last day's tasks.
        if old := tasks.ended_before(tx, tx.now - max(self.task_seconds, DAY), _AT_ONCE):
            return [name for task in old for name in purging.delete(tx, task)]
        if old := tasks.ended_before(
            tx, tx.now - self.artifact_seconds, _AT_ONCE, with_artifacts=True
        ):
            return [name for task in old for name in purging.drop_artifacts(tx, task)]
        notes.delete_lapsed(tx)
        purging.forget_before(tx, tx.now - max(self.task_seconds, _REPEATS_POSSIBLE))
        return None
