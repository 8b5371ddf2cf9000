"""Keeping the stored schedules as the repositories have them, at the cost of few calls."""

import asyncio
import random
from dataclasses import dataclass
from functools import partial

import structlog

from bot.github.app import GitHubApp
from bot.github.directory import Directory, Listed
from bot.selecting import MOST_LISTED
from core.failures import Cause, Refused, Unavailable
from core.limits import DAY
from core.store import marks, schedules
from core.store.db.database import Database
from core.store.db.transaction import Tx

log = structlog.get_logger()

EVERY = 60
"""Seconds, for each hundred repositories: listing that many is one call."""
_MOST_READ = 100
_SKEW = 60
_MARK = "schedules read"


@dataclass(frozen=True)
class Finder:
    db: Database
    app: GitHubApp
    directory: Directory

    async def run(self, stopping: asyncio.Event) -> None:
        while not await self.db.clock.wait(stopping, EVERY):
            try:
                if await self.db.write(_take_turn):
                    await self._sweep(stopping)
            except (Refused, Unavailable) as error:
                log.info("schedules not read", error=str(error))

    async def _sweep(self, stopping: asyncio.Event) -> None:
        listing, read_at = (
            await self.directory.listing(MOST_LISTED),
            await self.db.read(schedules.read_at),
        )
        gone = read_at.keys() - {each.repository.key for each in listing}
        await self.db.write(partial(_note_listing, gone=gone, count=len(listing)))
        pushed = {each.repository.name.lower(): each.pushed_at for each in listing}

        def is_stale(each: Listed) -> bool:
            shared = pushed.get(f"{each.repository.name.lower().partition('/')[0]}/.github", 0)
            changed = max(each.pushed_at, shared, self.db.clock.now() - DAY)
            return read_at.get(each.repository.key, 0) < changed + _SKEW

        stale = list(filter(is_stale, listing))
        for each in random.sample(stale, min(len(stale), _MOST_READ)):  # So that none starves.
            if stopping.is_set():
                return
            try:
                await self._read(each)
            except (Refused, Unavailable) as error:  # What is known stands, until the next sweep.
                log.info("schedules not read", repository=each.repository.name, error=str(error))

    async def _read(self, listed: Listed) -> None:
        repository, at = listed.repository, self.db.clock.now()
        self.app.yield_to_people(repository.installation)
        try:
            declared = (await self.directory.files.checked(repository)).schedules
        except Refused as refusal:
            if refusal.failure.cause is not Cause.CONFIG_INVALID:
                raise
            # A mistake in the file must not silently end them. Their next tick will explain it.
            declared = await self.db.read(partial(schedules.of, repository=repository))
        await self.db.write(partial(schedules.put, repository=repository, declared=declared, at=at))


def _take_turn(tx: Tx) -> bool:
    """One server looks for all."""
    if float(marks.get(tx, _MARK) or 0) > tx.now + 1:
        return False
    marks.put(tx, _MARK, str(tx.now + EVERY))
    return True


def _note_listing(tx: Tx, gone: set[str], count: int) -> None:
    schedules.forget(tx, gone)
    if count > 100:
        marks.put(tx, _MARK, str(tx.now + EVERY * count / 100))
