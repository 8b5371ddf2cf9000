"""Running totals. They grow with the change that they count, so deleting tasks lowers none."""

from enum import StrEnum, auto

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.store.marks import starting_with
from core.store.rows import given
from core.store.schema import marks

WAIT_BUCKETS = (0.1, 1, 5, 15, 60, 300, 900, 3600, 14400)
"""Seconds. Totals are stored under these bounds, so none may be taken away."""

_PREFIX = "tally:"
_SUM = sa.cast(marks.c.value, sa.BigInteger) + given("amount")
_ADD = marks.update().where(marks.c.name == given("tally")).values(value=sa.cast(_SUM, sa.Text))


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
    if not tx.connection.execute(_ADD, {"tally": name, "amount": amount}).rowcount:
        tx.connection.execute(marks.insert(), {"name": name, "value": str(amount)})


def add_wait(tx: Tx, seconds: float) -> None:
    add(tx, Tally.WAITS, str(next((most for most in WAIT_BUCKETS if seconds <= most), "+Inf")))
    add(tx, Tally.WAITED_MS, amount=round(max(seconds, 0) * 1000))


def totals(tx: Tx) -> Totals:
    found: Totals = {tally: {} for tally in Tally}
    for name, value in starting_with(tx, _PREFIX).items():
        tally, *labels = name.split(" ")
        found[Tally(tally)][tuple(labels)] = int(value)
    return found
