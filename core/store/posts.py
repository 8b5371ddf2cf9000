"""Which message in a thread carries which of our markers."""

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.store.schema import posts
from core.threads import Thread


def message(tx: Tx, thread: Thread, marker: str) -> str | None:
    found: str | None = tx.connection.scalar(sa.select(posts.c.message).where(_is(thread, marker)))
    return found


def remember(tx: Tx, thread: Thread, marker: str, message_id: str) -> None:
    tx.connection.execute(posts.delete().where(_is(thread, marker)))
    tx.connection.execute(
        posts.insert(), {"thread": thread.key, "marker": marker, "message": message_id}
    )


def _is(thread: Thread, marker: str) -> sa.ColumnElement[bool]:
    return (posts.c.thread == thread.key) & (posts.c.marker == marker)
