"""A server's hold on the jobs that it has claimed. No server leads: each tidies up after any other.

One that says nothing for `SILENCE` loses its claims. If it was only frozen, it must not go on with
them: the database refuses its effects, and `check` keeps it from posting.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable, Coroutine
from contextvars import ContextVar

import structlog

from core.engine.leasing import leases
from core.failures import STRAGGLING, Unavailable
from core.limits import Limits
from core.store import marks, servers
from core.store.db.backend import StoreUnavailable
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import inbox, outbox
from core.store.servers import Setup

log = structlog.get_logger()

SILENCE = 30
_RENEWED_EVERY = 3
_TRUSTED_FOR = 15
"""Seconds. The rest of the silence is for a call that is on its way by then."""

_claimed_in: ContextVar[int | None] = ContextVar("claimed_in", default=None)

Duty = Callable[[asyncio.Event], Coroutine[object, object, None]]
"""Runs until the event is set."""


class Tenure:
    def __init__(self, db: Database, name: str, setup: Setup, limits: Limits) -> None:
        self.name = name
        self.term = 0
        """Goes up each time that this server finds it had been given up for lost."""
        self._db = db
        self._setup = setup
        self._limits = limits
        self._renewed = time.monotonic()

    async def begin(self) -> None:
        """The data folder's lock is ours, so whatever is marked as under way here was cut off."""

        def take_over(tx: Tx) -> None:
            leases.expire_all_of(tx, self.name, self._limits)
            inbox.unclaim(tx, self.name)
            outbox.unclaim(tx, self.name, STRAGGLING)  # A post may still be on its way.
            self._renew(tx)

        await self._db.write(take_over)

    async def keep(self) -> None:
        """Until it is cancelled, which is after all else has stopped."""
        try:
            while self._db.shared:
                await self._report_in()
                await asyncio.sleep(_RENEWED_EVERY)
        except asyncio.CancelledError:
            with contextlib.suppress(StoreUnavailable):
                await self._db.write(self._leave)
            raise

    @property
    def stale(self) -> bool:
        """The others may give it up for lost before a new job is done."""
        return self._db.shared and time.monotonic() - self._renewed > _TRUSTED_FOR

    def bind(self, term: int) -> None:
        """For the rest of this job, which was claimed in `term`."""
        _claimed_in.set(term)

    def check(self) -> None:
        """Just before a job changes anything outside."""
        term = _claimed_in.get()
        if term is not None and (self.stale or term != self.term):
            raise Unavailable("another server may have taken this over", _RENEWED_EVERY)

    async def in_turn(self, chore: str, duty: Duty, stopping: asyncio.Event) -> None:
        """For what one server does for all, such as polling. When it goes, another takes it up."""
        while self._db.shared and not stopping.is_set():
            if await self._db.insist(lambda tx: self._take(tx, chore)):
                await self._for_this_term(duty, stopping)
            await self._db.clock.wait(stopping, _RENEWED_EVERY)
        if not self._db.shared:
            await duty(stopping)

    async def _for_this_term(self, duty: Duty, stopping: asyncio.Event) -> None:
        term, over = self.term, asyncio.Event()
        async with asyncio.TaskGroup() as group:
            group.create_task(duty(over))
            while term == self.term and not await self._db.clock.wait(stopping, 1):
                pass
            over.set()

    async def _report_in(self) -> None:
        began = time.monotonic()
        try:
            self.term += not await self._db.insist(self._renew)
        except Exception:
            log.exception("this server cannot tell the others that it is there")
        else:
            self._renewed = began

    def _leave(self, tx: Tx) -> None:
        outbox.unclaim(tx, self.name, STRAGGLING)  # A post that was cut off may still arrive.
        servers.forget(tx, self.name)

    def _take(self, tx: Tx, chore: str) -> bool:
        holder = marks.get(tx, f"turn:{chore}")
        if holder != self.name and holder in servers.seen_since(tx, 0):
            return False
        marks.put(tx, f"turn:{chore}", self.name)
        return True

    def _renew(self, tx: Tx) -> bool:
        known = servers.renew(tx, self.name, self._setup)
        servers.forget(tx, silent_since=tx.now - SILENCE)
        for queue in (inbox, outbox):
            queue.unclaim_all_but(tx, servers.seen_since(tx, 0))
        return known
