"""Whose tasks a thread speaks of, where that is not the thread itself."""

from core.store import marks
from core.store.db.transaction import Tx
from core.threads import API, Thread


def remember(tx: Tx, thread: Thread, subject: Thread) -> None:
    if thread.key != subject.key and thread.channel != API:
        marks.put(tx, f"subject:{thread.key}", subject.model_dump_json())


def of(tx: Tx, thread: Thread) -> Thread | None:
    stored = marks.get(tx, f"subject:{thread.key}")
    return Thread.model_validate_json(stored) if stored else None
