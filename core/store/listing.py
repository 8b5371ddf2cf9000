"""Pages of tasks, the newest first."""

from dataclasses import dataclass

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.store.schema import tasks
from core.store.tasks import searchable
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
    findings: tuple[tuple[str, ...], ...] = ()
    """Only those with a report, and in it one of each of these lists that is not empty."""


def page(tx: Tx, wanted: Filter, before: int | None, most: int) -> list[tuple[int, Task]]:
    """Each task with its position, which is the `before` of the next page."""
    c = tasks.c
    conditions = (
        wanted.owner and c.owner == wanted.owner.lower(),
        wanted.repository and c.repository_name == wanted.repository.lower(),
        wanted.workflow and c.workflow == wanted.workflow,
        wanted.label and _has(c.labels, wanted.label),
        wanted.since and c.created_at >= wanted.since,
        wanted.until and c.created_at < wanted.until,
        wanted.findings and c.findings.is_not(None),
        *(words and sa.or_(*(_has(c.findings, w) for w in words)) for words in wanted.findings),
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


def _has(column: sa.ColumnElement[str], word: str) -> sa.ColumnElement[bool]:
    return column.contains(searchable([word]), autoescape=True)
