"""Handling the deliveries that never arrived. GitHub does not send one again by itself."""

from collections import Counter

import structlog

from bot.github.api import Rejected
from bot.github.intake import delivery_log
from bot.github.intake.delivery_log import Entry, Walk
from bot.github.intake.notes import Note
from bot.github.intake.pages import Reader
from bot.github.intake.troubles import Troubles
from bot.github.intake.twins import Accept
from core.clock import Clock
from core.failures import Refused, Unavailable
from core.values import Value

log = structlog.get_logger()

INTERVAL = 60
_SOON = 5
_THOROUGH_EVERY = 600
_LOGGED_LATE = 3600
"""How long after its own time an entry may still turn up in the log."""
_TRIES_IN_ORDER = 3


class Progress(Value):
    first_start: float
    read_up_to: float
    """When the last thorough walk began."""
    owed: tuple[Entry, ...] = ()
    settled: frozenset[str] = frozenset()
    """The failed deliveries that need nothing more, for as long as a walk can meet them."""


class Recovery:
    def __init__(self, note: Note[Progress], reader: Reader, accept: Accept, clock: Clock) -> None:
        self._note = note
        self._reader = reader
        self._accept = accept
        self._clock = clock
        self._walk: Walk | None = None
        self._walked: float | None = None
        self._tries: Counter[str] = Counter()
        self._troubles = Troubles("recovery")

    async def run(self) -> None:
        while True:
            began = self._clock.now()
            try:
                pause = INTERVAL if await self._find() and await self._replay() else _SOON
                self._troubles.clear("the delivery log")
            except Unavailable as error:
                self._troubles.report("the delivery log", error)
                pause = int(error.retry_after or 3 * _SOON)
            except Rejected as error:
                if error.status != 404:  # An App without a webhook may have no log.
                    self._troubles.report("the delivery log", error)
                self._walk, pause = None, INTERVAL  # Its cursor may be what was refused.
            await self._clock.sleep(max(began + pause - self._clock.now(), 0))

    async def _find(self) -> bool:
        """Note what is owed. Nothing is replayed until the oldest of it is known."""
        walk = self._walk = self._walk or self._next_walk()
        if not await walk.advance(self._reader):
            return False
        known = self._note.value
        settled = known.settled | (walk.arrived & walk.failed.keys())
        start = int(known.first_start + walk.skew)
        missed = {guid: entry for guid, entry in walk.failed.items() if entry.at >= start}
        missed |= {entry.guid: entry for entry in known.owed}
        owed = (e for e in missed.values() if e.guid not in settled and e.guid not in walk.arrived)
        await self._note.save(
            Progress(
                first_start=known.first_start,
                read_up_to=walk.began if walk.thorough else known.read_up_to,
                owed=tuple(sorted(owed, key=lambda entry: (entry.at, entry.id))),
                settled=settled.intersection(walk.failed) if walk.thorough else settled,
            )
        )
        self._walk, self._walked = None, walk.began
        return True

    def _next_walk(self) -> Walk:
        """Most walks end where the last began. Some go further, for what was logged late."""
        known, now = self._note.value, self._clock.now()
        if self._walked is not None and now < known.read_up_to + _THOROUGH_EVERY:
            return Walk(now, self._walked, thorough=False)
        return Walk(now, max(known.first_start, known.read_up_to - _LOGGED_LATE), thorough=True)

    async def _replay(self) -> bool:
        """A crash in here repeats some fetches, and the inbox knows their requests again."""
        known, done = self._note.value, set()
        try:
            for entry in known.owed:
                if await self._recover(entry):
                    done.add(entry.guid)
                    del self._tries[entry.guid]
                elif self._tries[entry.guid] < _TRIES_IN_ORDER:
                    return False  # A `cancel` should not overtake its `fix` over one hiccup.
            return True
        finally:
            owed = tuple(entry for entry in known.owed if entry.guid not in done)
            changes = {"owed": owed, "settled": known.settled | done}
            await self._note.save(known.model_copy(update=changes))

    async def _recover(self, entry: Entry) -> bool:
        try:
            stored = await self._accept(await delivery_log.fetch(self._reader, entry))
        except ValueError:
            log.warning("a missed delivery is malformed or gone", delivery=entry.guid)
            return True
        except (Unavailable, Refused) as error:
            if isinstance(error, Unavailable) and error.retry_after:
                raise
            self._tries[entry.guid] += 1
            if self._tries[entry.guid] == _TRIES_IN_ORDER:
                log.warning("cannot fetch a missed delivery", delivery=entry.guid, error=str(error))
            return False
        if stored:
            log.info("missed delivery recovered", delivery=entry.guid, status=entry.status_code)
        if stored and entry.status_code == 401:
            # Safe all the same: this payload came from GitHub's API, and not from the refused call.
            log.warning("a delivery was answered 401: check SHIPMATE_GITHUB_WEBHOOK_SECRET")
        return True
