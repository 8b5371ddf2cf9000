"""Task rows, and the discussion frozen with each."""

import sqlalchemy as sa

from core.store.database import Tx
from core.store.rows import as_columns
from core.store.schema import discussions, tasks
from core.tasks import Task
from core.threads import Discussion, Thread


def insert(tx: Tx, task: Task, discussion: Discussion) -> None:
    row = {
        **task.model_dump(mode="json"),
        "thread": task.order.thread.key,
        "repository": task.order.repository.key,
        "requester": task.order.requester,
        "updated_at": tx.now,
    }
    tx.connection.execute(tasks.insert(), row)
    tx.connection.execute(discussions.insert(), as_columns(task_id=task.id, content=discussion))


def update(tx: Tx, task_id: str, **values: object) -> None:
    change = tasks.update().where(tasks.c.id == task_id)
    tx.connection.execute(change, as_columns(updated_at=tx.now, **values))


def add_worked(tx: Tx, task_id: str, seconds: float) -> None:
    change = tasks.update().where(tasks.c.id == task_id)
    tx.connection.execute(change.values(worked=tasks.c.worked + seconds))


def get(tx: Tx, task_id: str) -> Task:
    rows = tx.connection.execute(tasks.select().where(tasks.c.id == task_id))
    return Task.model_validate(rows.mappings().one())


def latest(tx: Tx, thread: Thread) -> Task | None:
    query = tasks.select().where(tasks.c.thread == thread.key).order_by(tasks.c.seq.desc())
    row = tx.connection.execute(query.limit(1)).mappings().first()
    return Task.model_validate(row) if row else None


def discussion(tx: Tx, task_id: str) -> Discussion:
    query = sa.select(discussions.c.content).where(discussions.c.task_id == task_id)
    return Discussion.model_validate(tx.connection.scalar(query))
