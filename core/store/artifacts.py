"""Which artifacts exist and whose they are. Large ones' content is in `core.blobs`."""

import hashlib

import sqlalchemy as sa
from ulid import ULID

from core.store.db.transaction import Tx
from core.store.schema import artifacts, tasks
from core.tasks import Run
from core.values import Value


class Artifact(Value):
    id: str
    task_id: str
    run_id: str
    kind: str
    sha256: str
    size: int
    created_at: float
    content: str | None


def insert_text(tx: Tx, run: Run, kind: str, text: str) -> None:
    content = text.encode()
    insert(tx, run, str(ULID()), kind, hashlib.sha256(content).hexdigest(), len(content), text)


def find(tx: Tx, artifact_id: str) -> Artifact | None:
    return next(iter(_select(tx, artifacts.c.id == artifact_id)), None)


def of_task(tx: Tx, task_id: str) -> list[Artifact]:
    return _select(tx, artifacts.c.task_id == task_id)


def blob_names(tx: Tx, most: int | None = None) -> list[str]:
    """Of those whose content is not in their row, the newest first."""
    query = sa.select(artifacts.c.id).where(artifacts.c.content.is_(None))
    return list(tx.connection.scalars(query.order_by(artifacts.c.id.desc()).limit(most)))


def insert(
    tx: Tx,
    run: Run,
    artifact_id: str,
    kind: str,
    sha256: str,
    size: int,
    content: str | None = None,
) -> None:
    row = {
        "id": artifact_id,
        "task_id": run.task_id,
        "run_id": run.id,
        "created_at": tx.now,
        "content": content,
    }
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


def _select(tx: Tx, where: sa.ColumnElement[bool]) -> list[Artifact]:
    query = artifacts.select().where(where).order_by(artifacts.c.id)
    return [Artifact.model_validate(row) for row in tx.connection.execute(query).mappings()]
