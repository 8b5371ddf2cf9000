"""Which artifacts exist and whose they are. Their content is in `core.blobs`."""

import sqlalchemy as sa

from core.store.database import Tx
from core.store.schema import artifacts, tasks
from core.tasks import Run


def insert(tx: Tx, run: Run, artifact_id: str, kind: str, sha256: str, size: int) -> None:
    row = {"id": artifact_id, "task_id": run.task_id, "run_id": run.id, "created_at": tx.now}
    tx.connection.execute(artifacts.insert(), {**row, "kind": kind, "sha256": sha256, "size": size})


def readable_by(tx: Tx, run: Run, artifact_id: str) -> bool:
    """A run may read what was made in its own thread, since a task can continue another."""
    thread = sa.select(tasks.c.thread).where(tasks.c.id == run.task_id).scalar_subquery()
    query = sa.select(artifacts.c.id).join(tasks, tasks.c.id == artifacts.c.task_id)
    found = query.where(artifacts.c.id == artifact_id, tasks.c.thread == thread)
    return tx.connection.scalar(found) is not None


def drop_others(tx: Tx, run: Run, kind: str, keep: str | None) -> list[str]:
    """Forget this run's artifacts of one kind, all but one. Returns those forgotten."""
    c = artifacts.c
    others = artifacts.delete().where(
        c.task_id == run.task_id, c.run_id == run.id, c.kind == kind, c.id != keep
    )
    return list(tx.connection.scalars(others.returning(c.id)))
