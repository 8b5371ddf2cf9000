"""Totals by day and repository. Charts read these, since summing the tasks would be slow."""

from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from core.limits import DAY
from core.store.db.transaction import Tx
from core.store.rows import given
from core.store.schema import daily_totals, tasks

SPENT, BEGUN, PROPOSED, MERGED, FAILED = "spent", "begun", "proposed", "merged", "failed:"
"""In micros; tasks meant to open a pull request; those that did; and `FAILED` takes a cause."""

_C = daily_totals.c
_REPOSITORY = sa.select(tasks.c.repository).where(tasks.c.id == given("task")).scalar_subquery()
_ADD = (
    daily_totals.update()
    .where(_C.repository == _REPOSITORY, _C.day == given("on"), _C.name == given("what"))
    .values(amount=_C.amount + given("more"))
)
_FIRST = daily_totals.insert().values(
    repository=_REPOSITORY, day=given("on"), name=given("what"), amount=given("more")
)


@dataclass(frozen=True)
class Totals:
    by_name: dict[str, int]
    spent_by_day: dict[int, int]
    spent_by_repository: dict[str, tuple[int, int]]
    """In all, and on its dearest day."""


def day_of(moment: float) -> int:
    return int(moment // DAY)


def add(tx: Tx, task_id: str, name: str, amount: int = 1, at: float | None = None) -> None:
    facts = {"task": task_id, "on": day_of(at or tx.now), "what": name, "more": amount}
    if not tx.connection.execute(_ADD, facts).rowcount:
        tx.connection.execute(_FIRST, facts)


def since(tx: Tx, day: int, repositories: Collection[str]) -> Totals:
    total, run = sa.func.sum(_C.amount), tx.connection.execute
    these = sa.select().where(_C.repository.in_(repositories), _C.day >= day)
    spent = these.where(_C.name == SPENT)
    names = run(these.add_columns(_C.name, total).group_by(_C.name))
    days = run(spent.add_columns(_C.day, total).group_by(_C.day))
    each = spent.add_columns(_C.repository, total, sa.func.max(_C.amount)).group_by(_C.repository)
    return Totals(
        {name: int(amount) for name, amount in names},
        {day: int(amount) for day, amount in days},
        {key: (int(amount), most) for key, amount, most in run(each)},
    )
