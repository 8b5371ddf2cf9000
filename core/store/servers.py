"""The servers that share the database, and when each last said that it is there."""

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.store.rows import as_columns
from core.store.schema import servers
from core.values import Value

_C = servers.c


class Setup(Value):
    """What servers must have in common."""

    artifacts: str
    sealed: str
    """A word, encrypted with the server's key."""


def renew(tx: Tx, name: str, setup: Setup) -> bool:
    """Tells whether it was still known."""
    current = as_columns(seen_at=tx.now, setup=setup)  # It may have restarted with other settings.
    known = tx.connection.execute(servers.update().where(_C.name == name), current)
    if not known.rowcount:
        tx.connection.execute(servers.insert(), {"name": name, **current})
    return bool(known.rowcount)


def seen_since(tx: Tx, moment: float) -> dict[str, Setup]:
    rows = tx.connection.execute(sa.select(_C.name, _C.setup).where(_C.seen_at >= moment))
    return {name: Setup.model_validate(setup) for name, setup in rows}


def forget(tx: Tx, name: str = "", *, silent_since: float = 0) -> None:
    tx.connection.execute(servers.delete().where((_C.name == name) | (_C.seen_at < silent_since)))
