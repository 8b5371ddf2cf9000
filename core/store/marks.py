"""Small named notes that must outlast a restart, such as how far a feed has been read."""

import sqlalchemy as sa

from core.store.database import Tx
from core.store.schema import marks


def get(tx: Tx, name: str) -> str | None:
    value: str | None = tx.connection.scalar(sa.select(marks.c.value).where(marks.c.name == name))
    return value


def put(tx: Tx, name: str, value: str) -> None:
    delete(tx, name)
    tx.connection.execute(marks.insert(), {"name": name, "value": value})


def delete(tx: Tx, name: str) -> None:
    tx.connection.execute(marks.delete().where(marks.c.name == name))
