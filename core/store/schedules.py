"""Each repository's schedules as they were last read, and when each is next due."""

from collections.abc import Iterable, Sequence

import sqlalchemy as sa

from core.config.schedules import Schedule
from core.store.db.transaction import Tx
from core.store.rows import as_columns
from core.store.schema import schedules
from core.threads import Repository
from core.values import Value

_C = schedules.c


class Tick(Value):
    repository: Repository
    schedule: Schedule
    at: float


class _Timetable(Value):
    ticks: tuple[Tick, ...] = ()


def read_at(tx: Tx) -> dict[str, float]:
    """By repository key."""
    return {row[0]: row[1] for row in tx.connection.execute(sa.select(_C.repository, _C.read_at))}


def of(tx: Tx, repository: Repository) -> tuple[Schedule, ...]:
    return tuple(tick.schedule for tick in _ticks(tx, repository))


def put(tx: Tx, repository: Repository, declared: Sequence[Schedule], at: float) -> None:
    """One that was there before keeps its time, even if that has passed."""
    known = {tick.schedule: tick.at for tick in _ticks(tx, repository)}
    forget(tx, [repository.key])
    ticks = [
        Tick(repository=repository, schedule=each, at=known.get(each) or each.next_after(tx.now))
        for each in dict.fromkeys(declared)
    ]
    tx.connection.execute(
        schedules.insert(), {"repository": repository.key, "read_at": at, **_columns(ticks)}
    )


def forget(tx: Tx, keys: Iterable[str]) -> None:
    for key in keys:
        tx.connection.execute(schedules.delete().where(_C.repository == key))


def take_due(tx: Tx, most: int) -> list[Tick]:
    """Each moves on to its first time after now, so that all the ticks of a downtime are one."""
    query = schedules.select().where(_C.due_at <= tx.now).order_by(_C.due_at).limit(most)
    due = []
    for row in tx.connection.execute(query).all():
        ticks = _Timetable.model_validate(row.record).ticks
        due += [tick for tick in ticks if tick.at <= tx.now]
        later = [t.but(at=t.schedule.next_after(tx.now)) if t.at <= tx.now else t for t in ticks]
        tx.connection.execute(
            schedules.update().where(_C.repository == row.repository), _columns(later)
        )
    return due


def _ticks(tx: Tx, repository: Repository) -> tuple[Tick, ...]:
    stored = tx.connection.scalar(sa.select(_C.record).where(_C.repository == repository.key))
    return _Timetable.model_validate(stored or {}).ticks


def _columns(ticks: Sequence[Tick]) -> dict[str, object]:
    due_at = min((tick.at for tick in ticks), default=None)
    return as_columns(due_at=due_at, record=_Timetable(ticks=tuple(ticks)))
