"""Knowing a labelling or a closing again when it comes by the other route.

A webhook names it by its delivery and polling by its event, and neither shows the other's id. So
the two are paired by thread, person, label and time, and the second takes the id of the first.
"""

import asyncio
from collections.abc import Awaitable, Callable

from bot import handlers
from bot.commands.addressing import Audience
from bot.github.intake.entrance import Entrance
from bot.github.intake.notes import Note
from bot.handlers.payloads import Delivery, Occasion
from core.store.database import Database
from core.values import Value

Accept = Callable[[Delivery], Awaitable[bool]]

_APART = 5
"""A webhook has only the issue's time of update, which need not be the event's own second."""
_REMEMBERED = 1000
"""In each repository."""


class Sighting(Value):
    id: str
    what: str
    polled: bool
    at: float
    twin: str | None = None


class Sightings(Value):
    latest: tuple[Sighting, ...] = ()


class Twins:
    def __init__(self, db: Database, audience: Callable[[], Audience], entrance: Entrance) -> None:
        self._db = db
        self._audience = audience
        self._entrance = entrance
        self._pairing = asyncio.Lock()

    async def delivered(self, delivery: Delivery) -> bool:
        return await self._accept(delivery, polled=False)

    async def polled(self, delivery: Delivery) -> bool:
        return await self._accept(delivery, polled=True)

    async def _accept(self, delivery: Delivery, *, polled: bool) -> bool:
        heard = handlers.translate(delivery, self._audience())
        if heard is None:
            return False
        if heard.occasion in (Occasion.LABEL, Occasion.CLOSED):
            what = f"{heard.thread.number}:{heard.author}:{heard.label}"
            new = Sighting(id=delivery.id, what=what, polled=polled, at=heard.at)
            async with self._pairing:
                first = await self._first_id(heard.thread.repository.id, new)
            heard = heard.but(key=heard.key.removesuffix(delivery.id) + first)
        return await self._entrance.accept(heard)

    async def _first_id(self, repository: str, new: Sighting) -> str:
        note = await Note(self._db, f"twins:{repository}", Sightings()).load()
        known = note.value.latest
        if repeat := next((each for each in known if new.id in (each.id, each.twin)), None):
            return repeat.id
        alike = (each for each in known if each.what == new.what)
        single = (each for each in alike if each.polled != new.polled and each.twin is None)
        first = min(single, key=lambda each: abs(each.at - new.at), default=None)
        if first and abs(first.at - new.at) <= _APART:
            known = tuple(each for each in known if each is not first)
            new = first.model_copy(update={"twin": new.id})
        await note.save(Sightings(latest=(*known, new)[-_REMEMBERED:]))
        return new.id
