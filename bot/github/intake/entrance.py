"""The one way into the inbox, however a delivery was come by."""

from functools import partial

import structlog

from bot.handlers.payloads import IN_BURSTS, Heard
from core.screening import Screen
from core.store.database import Database
from core.store.queues import inbox
from core.store.transaction import Tx

log = structlog.get_logger()

QUIET = 5
"""Seconds without another push, or another finished check, that end a burst."""
_LONGEST_BURST = 60


class Entrance:
    def __init__(self, db: Database, screen: Screen) -> None:
        self._screen = screen
        self._db = db

    async def accept(self, heard: Heard) -> bool:
        """Store it, unless it was stored before."""
        sealed = self._screen.seal(heard.but(at=heard.at or self._db.clock.now()))
        if heard.occasion in IN_BURSTS:
            await self._db.write(partial(put_off, heard=sealed))
            return True
        lane, payload = heard.thread.key, sealed.model_dump_json()
        stored = await self._db.write(lambda tx: inbox.add(tx, lane, payload, key=heard.key))
        log.info("request received", request=heard.key, repeat=not stored)
        return stored


def put_off(tx: Tx, heard: Heard, quiet: float = QUIET) -> None:
    """In a lane of its own, so that it never holds up a command."""
    lane, payload = f"{heard.thread.key}:{heard.occasion}", heard.model_dump_json()
    inbox.debounce(tx, lane, payload, topic=lane, quiet=quiet, longest=_LONGEST_BURST)
