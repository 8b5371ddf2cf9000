"""What is waiting or under way. Indexes find it, so finished tasks cost these queries nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from core.states import ENDED, RunState, TaskStatus
from core.store.db.transaction import Tx
from core.store.schema import runs, tasks


@dataclass(frozen=True)
class Backlog:
    size: int
    seconds: float
    """That the oldest has waited."""


def tasks_by_status(tx: Tx) -> dict[str, int]:
    counts: dict[str, int] = {status: 0 for status in TaskStatus if status not in ENDED}
    query = sa.select(tasks.c.status, sa.func.count()).where(tasks.c.status.in_(counts))
    return counts | dict(tx.connection.execute(query.group_by(tasks.c.status)).all())


def queued_runs(tx: Tx) -> Backlog:
    return _backlog(tx, runs.c.due_at, runs.c.state == RunState.QUEUED)


def jobs(tx: Tx, queue: sa.Table, lanes: Sequence[str]) -> dict[str, Backlog]:
    """By how their lanes begin. A timer is not late before it is due; a job that failed is."""
    c = queue.c
    since = sa.case((c.error.is_not(None), c.created_at), else_=c.due_at)
    return {
        lane: _backlog(tx, since, c.completed_at.is_(None), c.lane.startswith(f"{lane}:"))
        for lane in lanes
    }


def _backlog(tx: Tx, since: sa.ColumnElement[float], *where: sa.ColumnElement[bool]) -> Backlog:
    query = sa.select(sa.func.count(), sa.func.min(since)).where(*where, since <= tx.now)
    size, oldest = tx.connection.execute(query).one()
    return Backlog(size, tx.now - oldest if size else 0)
