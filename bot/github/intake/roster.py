"""Which repositories polling watches, and from when. What came before that is history."""

from collections.abc import Collection

from bot.github.intake.notes import Note
from core.store.db.database import Database
from core.values import Value

_SAVED_EVERY = 60


class Listing(Value):
    at: float
    since: dict[str, float] = {}  # noqa: RUF012
    """By repository id."""


class Listings(Value):
    at: float
    """When the installations were last listed."""
    allowed: tuple[str, ...]
    installations: dict[str, Listing] = {}  # noqa: RUF012


class Roster:
    """A new repository is watched from the last time that it was seen not to be there."""

    def __init__(self, db: Database, allowed: tuple[str, ...]) -> None:
        self._clock = db.clock
        self._known = Listings(at=db.clock.now(), allowed=allowed)
        self._note = Note(db, "polling", self._known)

    async def open(self) -> None:
        fresh, stored = self._known, (await self._note.load()).value
        if stored.allowed != fresh.allowed:
            # Whatever is newly allowed was not ours to answer until this start.
            kept = {k: Listing(at=fresh.at, since=v.since) for k, v in stored.installations.items()}
            stored = fresh.model_copy(update={"installations": kept})
        self._known = stored
        await self._note.save(stored)

    async def forget(self) -> None:
        """Webhooks have covered the time up to now, so polling need never look further back."""
        self._known = Listings(at=self._clock.now(), allowed=self._known.allowed)
        await self._note.save(self._known)

    def installations(self) -> set[str]:
        return set(self._known.installations)

    def repositories(self, installation: str) -> set[str]:
        return set(self._known.installations[installation].since)

    async def installed(self, installations: Collection[str], at: float) -> None:
        known = self._known
        listings = {i: known.installations.get(i, Listing(at=known.at)) for i in installations}
        self._known = Listings(at=at, allowed=known.allowed, installations=listings)
        saved = self._note.value
        if listings.keys() != saved.installations.keys() or at >= saved.at + _SAVED_EVERY:
            await self._note.save(self._known)

    async def watch(self, installation: str, ids: Collection[str], at: float) -> dict[str, float]:
        before = self._known.installations[installation]
        since = {each: before.since.get(each, before.at) for each in ids}
        listings = {**self._known.installations, installation: Listing(at=at, since=since)}
        self._known = self._known.model_copy(update={"installations": listings})
        if since != before.since:
            await self._note.save(self._known)
        return since
