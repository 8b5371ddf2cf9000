"""The one way into the inbox, however a delivery was come by."""

from functools import partial

from bot.handlers.payloads import IN_BURSTS, Heard
from core.screening import Screen
from core.store.arrivals import Arrivals
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import NewJob, inbox

QUIET = 5
"""Seconds without another push, or another finished check, that end a burst."""
_LONGEST_BURST = 60


class Entrance:
    def __init__(self, db: Database, screen: Screen) -> None:
        self._screen = screen
        self._db = db
        self._arrivals = Arrivals(db, inbox)

    async def accept(self, heard: Heard) -> bool:
        """Store it, unless it was stored before."""
        sealed = self._screen.seal(heard if heard.at else heard.but(at=self._db.clock.now()))
        if heard.occasion in IN_BURSTS:
            await self._db.write(partial(put_off, heard=sealed))
            return True
        return await self._arrivals.add(
            NewJob(heard.thread.key, sealed.model_dump_json(), heard.key)
        )


def put_off(tx: Tx, heard: Heard, quiet: float = QUIET) -> None:
    """In a lane of its own, so that it never holds up a command."""
    lane, payload = f"{heard.thread.key}:{heard.occasion}", heard.model_dump_json()
    inbox.debounce(tx, lane, payload, topic=lane, quiet=quiet, longest=_LONGEST_BURST)
