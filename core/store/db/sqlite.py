"""One server's database: a file."""

import sqlite3
from collections.abc import Callable, Collection
from pathlib import Path

import orjson
import sqlalchemy as sa

_OUTAGES = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN)
_PRAGMAS = (
    *("busy_timeout=10000", "journal_mode=WAL", "synchronous=FULL"),
    *("foreign_keys=ON", "secure_delete=ON", "temp_store=MEMORY"),
)


class SQLite:
    shared = False

    def __init__(self, path: Path) -> None:
        self.engine = sa.create_engine(
            sa.URL.create("sqlite", database=str(path)),
            hide_parameters=True,
            json_deserializer=orjson.loads,
        )
        # Many rows go in one statement. Row by row, the writer would queue for the GIL after each.
        self.engine.dialect.use_insertmanyvalues_wo_returning = True
        sa.event.listen(self.engine, "connect", _configure)

    def begin_read(self, connection: sa.Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_write(self, connection: sa.Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def announce(self, connection: sa.Connection, wakes: Collection[str]) -> None:
        """There is nobody to tell."""

    def committed(self, connection: sa.Connection, write: object) -> bool:
        return False

    def is_outage(self, error: Exception) -> bool:
        code = getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)
        return code & 0xFF in _OUTAGES

    async def listen(self, wake: Callable[[Collection[str] | None], None]) -> None:
        """There is nobody to hear."""


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # Transactions are begun above, not by the driver.
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
