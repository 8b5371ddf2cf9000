"""Knowing a labelling or a closing again when it comes by the other route.

A webhook names it by its delivery and polling by its event, and neither shows the other's id. So
the two are paired by thread, person, label and time, and the second takes the id of the first.
"""

from collections.abc import Awaitable, Callable

from bot import handlers
from bot.commands.addressing import Audience
from bot.github.intake.entrance import Entrance
from bot.handlers.payloads import Delivery, Heard, Occasion
from core.store import marks
from core.store.db.database import Database
from core.store.db.transaction import Tx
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

    def delivered(self, delivery: Delivery) -> Awaitable[bool]:
        """Translates at once, so that no payload is kept while the disk is waited for."""
        return self._store(self._translate(delivery), delivery.id, polled=False)

    def polled(self, delivery: Delivery) -> Awaitable[bool]:
        return self._store(self._translate(delivery), delivery.id, polled=True)

    def _translate(self, delivery: Delivery) -> Heard | None:
        return handlers.translate(delivery, self._audience())

    async def _store(self, heard: Heard | None, delivery: str, *, polled: bool) -> bool:
        if heard is None:
            return False
        if heard.occasion in (Occasion.LABEL, Occasion.CLOSED):
            what = f"{heard.thread.number}:{heard.author}:{heard.label}"
            new = Sighting(id=delivery, what=what, polled=polled, at=heard.at)
            name = f"github:twins:{heard.thread.repository.id}"
            first = await self._db.write(lambda tx: _first_id(tx, name, new))
            heard = heard.but(key=heard.key.removesuffix(delivery) + first)
        return await self._entrance.accept(heard)


def _first_id(tx: Tx, name: str, new: Sighting) -> str:
    known = Sightings.model_validate_json(marks.get(tx, name) or "{}").latest
    if repeat := next((each for each in known if new.id in (each.id, each.twin)), None):
        return repeat.id
    alike = (each for each in known if each.what == new.what)
    single = (each for each in alike if each.polled != new.polled and each.twin is None)
    first = min(single, key=lambda each: abs(each.at - new.at), default=None)
    if first and abs(first.at - new.at) <= _APART:
        known = tuple(each for each in known if each is not first)
        new = first.model_copy(update={"twin": new.id})
    marks.put(tx, name, Sightings(latest=(*known, new)[-_REMEMBERED:]).model_dump_json())
    return new.id
