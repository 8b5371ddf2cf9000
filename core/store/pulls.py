"""What is remembered of each pull request, and which threads have automatic runs paused."""

import sqlalchemy as sa

from core.reviews import PullRecord
from core.store import marks
from core.store.db.transaction import Tx
from core.store.rows import as_columns
from core.store.schema import pulls
from core.threads import Thread


def get(tx: Tx, pull: Thread) -> PullRecord:
    stored = tx.connection.scalar(sa.select(pulls.c.record).where(pulls.c.thread == pull.key))
    return PullRecord.model_validate(stored or {})


def put(tx: Tx, pull: Thread, record: PullRecord) -> None:
    tx.connection.execute(pulls.delete().where(pulls.c.thread == pull.key))
    tx.connection.execute(pulls.insert(), as_columns(thread=pull.key, record=record))


def is_paused(tx: Tx, subject: Thread) -> bool:
    return marks.get(tx, f"paused:{subject.key}") is not None


def pause(tx: Tx, subject: Thread, by: str) -> None:
    marks.put(tx, f"paused:{subject.key}", by)


def resume(tx: Tx, subject: Thread) -> None:
    marks.delete(tx, f"paused:{subject.key}")
