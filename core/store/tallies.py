"""Running totals. They grow with the change that they count, so deleting tasks lowers none."""

from enum import StrEnum, auto

import sqlalchemy as sa
from sqlalchemy.dialects.sqlite import insert

from core.store.database import Tx
from core.store.rows import given
from core.store.schema import marks

WAIT_BUCKETS = (0.1, 1, 5, 15, 60, 300, 900, 3600, 14400)
"""Seconds. Totals are stored under these bounds, so none may be taken away."""

_PREFIX, _PAST_PREFIX = "tally:", "tally;"
_SUM = sa.cast(marks.c.value, sa.BigInteger) + given("amount")
_ADD = (
    insert(marks)
    .values(name=given("tally"), value=given("amount"))
    .on_conflict_do_update(index_elements=[marks.c.name], set_={"value": _SUM})
)


class Tally(StrEnum):
    CREATED = auto()
    ENDED = auto()
    MICROS = auto()
    TOKENS = auto()
    WAITS = auto()
    WAITED_MS = auto()
    GIVEN_UP = auto()


Totals = dict[Tally, dict[tuple[str, ...], int]]


def add(tx: Tx, tally: Tally, *labels: str, amount: int = 1) -> None:
    """`labels` are words of our own. Anything that a user can name would grow without end."""
    name = _PREFIX + " ".join((tally, *labels))
    tx.connection.execute(_ADD, {"tally": name, "amount": amount})


def add_wait(tx: Tx, seconds: float) -> None:
    add(tx, Tally.WAITS, str(next((most for most in WAIT_BUCKETS if seconds <= most), "+Inf")))
    add(tx, Tally.WAITED_MS, amount=round(max(seconds, 0) * 1000))


def totals(tx: Tx) -> Totals:
    found: Totals = {tally: {} for tally in Tally}
    ours = marks.select().where(marks.c.name > _PREFIX, marks.c.name < _PAST_PREFIX)
    for name, value in tx.connection.execute(ours):
        tally, *labels = name.removeprefix(_PREFIX).split(" ")
        found.setdefault(tally, {})[tuple(labels)] = int(value)
    return found
