"""Knowing a labelling again when it comes by the other route.

A webhook names it by its delivery and polling by its event, and neither shows the other's id. So
the two are paired by thread, person, command and time, and the second takes the id of the first.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace

from bot import handlers
from bot.commands.addressing import Audience
from bot.github.intake.entrance import Entrance
from bot.github.intake.notes import Note
from bot.handlers.payloads import Delivery
from core.store.database import Database
from core.threads import Request
from core.values import Value

Accept = Callable[[Delivery], Awaitable[bool]]

_APART = 5
"""A webhook has only the issue's time of update, which need not be the event's own second."""
_REMEMBERED = 50


class Sighting(Value):
    id: str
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
        request = handlers.translate(delivery, self._audience())
        if request is None:
            return False
        if request.message is None:
            async with self._pairing:
                new = Sighting(id=delivery.id, polled=polled, at=request.at)
                delivery = replace(delivery, id=await self._first_id(request, new))
        return await self._entrance.accept(delivery)

    async def _first_id(self, request: Request, new: Sighting) -> str:
        name = f"twins:{request.thread.key}:{request.author}:{request.text}"
        note = await Note(self._db, name, Sightings()).load()
        known = note.value.latest
        if repeat := next((each for each in known if new.id in (each.id, each.twin)), None):
            return repeat.id
        single = (each for each in known if each.polled != new.polled and each.twin is None)
        first = min(single, key=lambda each: abs(each.at - new.at), default=None)
        if first and abs(first.at - new.at) <= _APART:
            known = tuple(each for each in known if each is not first)
            new = first.model_copy(update={"twin": new.id})
        await note.save(Sightings(latest=(*known, new)[-_REMEMBERED:]))
        return new.id
