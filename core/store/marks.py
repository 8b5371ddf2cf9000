"""Small named notes that must outlast a restart, such as how far a feed has been read."""

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.store.schema import marks


def get(tx: Tx, name: str) -> str | None:
    value: str | None = tx.connection.scalar(sa.select(marks.c.value).where(marks.c.name == name))
    return value


def starting_with(tx: Tx, prefix: str) -> dict[str, str]:
    """By the rest of their names."""
    name = marks.c.name
    within = (name > prefix, name < prefix[:-1] + chr(ord(prefix[-1]) + 1))
    rows = tx.connection.execute(marks.select().where(*within))
    return {row.name.removeprefix(prefix): row.value for row in rows}


def put(tx: Tx, name: str, value: str) -> None:
    delete(tx, name)
    tx.connection.execute(marks.insert(), {"name": name, "value": value})


def delete(tx: Tx, name: str) -> None:
    tx.connection.execute(marks.delete().where(marks.c.name == name))
