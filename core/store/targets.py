"""A campaign's repositories. Once one has a task, its standing is read from that."""

from collections.abc import Iterable, Sequence
from enum import StrEnum, auto

import sqlalchemy as sa

from core.campaigns import Standing, Target
from core.states import TaskStatus
from core.store.db.transaction import Tx
from core.store.rows import as_columns, values_of
from core.store.schema import targets, tasks


class Stage(StrEnum):
    CANDIDATE = auto()
    """Its requester may not be able to see it, so it is shown to nobody yet."""
    PENDING = auto()
    STARTED = auto()
    UNCHANGED = auto()
    SKIPPED = auto()


_C, _T = targets.c, tasks.c
_URL = sa.func.nullif(_T.publication["url"].as_string(), "")
_STANDING = sa.case(
    (_C.stage.in_([Stage.PENDING, Stage.SKIPPED]), _C.stage),
    (_T.status == TaskStatus.AWAITING_APPROVAL, Standing.WAITING.value),
    (_T.completed_at.is_(None), Standing.RUNNING.value),
    (_T.merged_at.is_not(None), Standing.MERGED.value),
    (_T.publication["closed"].as_boolean(), Standing.CLOSED.value),
    (_URL.is_not(None), Standing.OPEN.value),
    (_T.status == TaskStatus.CANCELLED, Standing.CANCELLED.value),
    (_T.status != TaskStatus.COMPLETED, Standing.FAILED.value),
    (_C.stage == Stage.UNCHANGED, Standing.UNCHANGED.value),
    else_=Standing.CHANGED.value,
)
_SHOWN = (
    sa.select(
        *(c for c in _C if c is not _C.stage), _STANDING.label("standing"), _URL.label("pull_url")
    )
    .select_from(targets.outerjoin(tasks, _T.id == _C.task_id))
    .where(_C.stage != Stage.CANDIDATE)
    .subquery()
)


def add(tx: Tx, campaign_id: str, candidates: Iterable[Target]) -> None:
    kept = {"position", "name", "repository"}
    own = {"campaign_id": campaign_id, "stage": Stage.CANDIDATE}
    if rows := [each.model_dump(mode="json", include=kept) | own for each in candidates]:
        tx.connection.execute(targets.insert(), rows)


def exist(tx: Tx, campaign_id: str) -> bool:
    return bool(tx.connection.scalar(sa.select(sa.exists().where(_C.campaign_id == campaign_id))))


def at_stage(tx: Tx, campaign_id: str, stage: Stage, most: int) -> list[Target]:
    query = targets.select().where(_C.campaign_id == campaign_id, _C.stage == stage)
    return values_of(tx, Target, query.order_by(_C.position).limit(most))


def shown(
    tx: Tx,
    campaign_id: str,
    standings: Sequence[Standing] = (),
    after: int = -1,
    most: int | None = None,
) -> list[Target]:
    c = _SHOWN.c
    query = _SHOWN.select().where(c.campaign_id == campaign_id, c.position > after)
    query = query.where(c.standing.in_(standings)) if standings else query
    return values_of(tx, Target, query.order_by(c.position).limit(most))


def counts(tx: Tx, campaign_id: str) -> dict[Standing, int]:
    c = _SHOWN.c
    query = sa.select(c.standing, sa.func.count()).where(c.campaign_id == campaign_id)
    found = {row[0]: row[1] for row in tx.connection.execute(query.group_by(c.standing))}
    return {standing: found.get(standing, 0) for standing in Standing}


def update(tx: Tx, campaign_id: str, target: Target, stage: Stage, **values: object) -> None:
    row = as_columns(**{"stage": stage, "skip": None, **values})
    tx.connection.execute(targets.update().where(*_this(campaign_id, target)), row)


def drop(tx: Tx, campaign_id: str, target: Target) -> None:
    tx.connection.execute(targets.delete().where(*_this(campaign_id, target)))


def note_unchanged(tx: Tx, task_id: str) -> None:
    tx.connection.execute(targets.update().where(_C.task_id == task_id), {"stage": Stage.UNCHANGED})


def _this(campaign_id: str, target: Target) -> tuple[sa.ColumnElement[bool], ...]:
    return _C.campaign_id == campaign_id, _C.position == target.position
