"""Pages of tasks, the newest first."""

from dataclasses import dataclass

import sqlalchemy as sa

from core.store.database import Tx
from core.store.schema import tasks
from core.tasks import Task


@dataclass(frozen=True)
class Filter:
    owner: str | None = None
    statuses: tuple[str, ...] = ()
    repository: str | None = None
    workflow: str | None = None
    label: str | None = None
    since: float | None = None
    until: float | None = None


def page(tx: Tx, wanted: Filter, before: int | None, most: int) -> list[tuple[int, Task]]:
    """Each task with its position, which is the `before` of the next page."""
    c = tasks.c
    conditions = (
        wanted.owner and c.owner == wanted.owner.lower(),
        wanted.repository and c.repository_name == wanted.repository.lower(),
        wanted.workflow and c.workflow == wanted.workflow,
        wanted.label and c.labels.contains(f"\n{wanted.label}\n", autoescape=True),
        wanted.since and c.created_at >= wanted.since,
        wanted.until and c.created_at < wanted.until,
        before and c.seq < before,
    )
    where = [each for each in conditions if isinstance(each, sa.ColumnElement)]
    query = tasks.select().where(*where).order_by(c.seq.desc()).limit(most)
    # One query for each status, since each can then walk an index in order and stop early.
    queries = [query.where(c.status == status) for status in set(wanted.statuses)] or [query]
    rows = sorted(
        (row for each in queries for row in tx.connection.execute(each).all()),
        key=lambda row: -row.seq,
    )
    return [(row.seq, Task.model_validate(row._asdict())) for row in rows[:most]]
