"""Approval rows. A decision is written only over an open one, so there can be just one."""

import sqlalchemy as sa

from core.approvals import Approval
from core.store.db.transaction import Tx
from core.store.rows import given, values_of
from core.store.schema import approvals, tasks

_OPEN = approvals.c.decided_at.is_(None)
_OF_TASK = approvals.select().where(approvals.c.task_id == given("task")).order_by(approvals.c.seq)


def insert(tx: Tx, approval: Approval) -> None:
    tx.connection.execute(approvals.insert(), approval.model_dump(mode="json"))


def decide(tx: Tx, decided: Approval) -> bool:
    values = decided.model_dump(mode="json", include={"status", "by", "note", "scope"})
    change = approvals.update().where(approvals.c.id == decided.id, _OPEN)
    return tx.connection.execute(change, {**values, "decided_at": tx.now}).rowcount == 1


def get(tx: Tx, approval_id: str) -> Approval:
    return _select(tx, approvals.c.id == approval_id)[0]


def find(tx: Tx, approval_id: str) -> Approval | None:
    return next(iter(_select(tx, approvals.c.id == approval_id)), None)


def all_open(tx: Tx, most: int) -> list[Approval]:
    return _select(tx, _OPEN)[:most]


def for_person(
    tx: Tx, login: str, *, decided: bool, before: str | None, most: int
) -> list[Approval]:
    """The newest first: all that are open, and with `decided`, those they asked for or decided."""
    c, person = approvals.c, login.lower()
    own = sa.exists().where(tasks.c.id == c.task_id, tasks.c.owner == person)
    which = (_OPEN | own | (sa.func.lower(c.by) == person)) if decided else _OPEN
    query = approvals.select().where(which, c.id < before if before else sa.true())
    rows = tx.connection.execute(query.order_by(c.id.desc()).limit(most)).mappings()
    return [Approval.model_validate(row) for row in rows]


def of_task(tx: Tx, task_id: str) -> list[Approval]:
    return values_of(tx, Approval, _OF_TASK, task=task_id)


def open_for(tx: Tx, task_id: str) -> Approval | None:
    return next(iter(_select(tx, approvals.c.task_id == task_id, _OPEN)), None)


def overdue(tx: Tx) -> list[Approval]:
    return _select(tx, _OPEN, approvals.c.expires_at <= tx.now)


def _select(tx: Tx, *where: sa.ColumnElement[bool]) -> list[Approval]:
    rows = tx.connection.execute(approvals.select().where(*where)).mappings()
    return [Approval.model_validate(row) for row in sorted(rows, key=lambda row: row["seq"])]
