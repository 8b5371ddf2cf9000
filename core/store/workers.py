"""Which remote workers were seen, when, and with what offer."""

from core.particulars import Offer
from core.store import marks
from core.store.db.transaction import Tx
from core.values import Value

MAX_REMEMBERED = 500
_PREFIX = "worker "


class Sighting(Value):
    name: str
    """As in the runs that it leases."""
    owner: str
    """Of its token."""
    offer: Offer
    first_seen: float
    last_seen: float


def saw(tx: Tx, name: str, owner: str, offer: Offer) -> None:
    known = _find(tx, name)
    if known is None:
        for oldest in seen(tx)[MAX_REMEMBERED - 1 :]:
            marks.delete(tx, _PREFIX + oldest.name)
    first = known.first_seen if known else tx.now
    _put(tx, Sighting(name=name, owner=owner, offer=offer, first_seen=first, last_seen=tx.now))


def saw_again(tx: Tx, name: str) -> None:
    if known := _find(tx, name):
        _put(tx, known.but(last_seen=tx.now))


def seen(tx: Tx) -> list[Sighting]:
    """The latest first."""
    rows = marks.starting_with(tx, _PREFIX).values()
    return sorted(map(Sighting.model_validate_json, rows), key=lambda one: -one.last_seen)


def _find(tx: Tx, name: str) -> Sighting | None:
    stored = marks.get(tx, _PREFIX + name)
    return Sighting.model_validate_json(stored) if stored else None


def _put(tx: Tx, sighting: Sighting) -> None:
    marks.put(tx, _PREFIX + sighting.name, sighting.model_dump_json())
