"""A database that several servers share.

Writes take turns under one advisory lock, as they do under SQLite's. So whatever a transaction
has counted still holds when it commits, and no limit needs a lock of its own.
"""

import asyncio
import contextlib
import json
import re
import secrets
from collections.abc import Callable, Collection
from typing import Any

import orjson
import psycopg
import sqlalchemy as sa
import structlog
from psycopg.abc import Buffer
from psycopg.adapt import Loader
from psycopg.conninfo import conninfo_to_dict
from psycopg.types.json import set_json_dumps, set_json_loads
from psycopg.types.string import StrDumperUnknown

log = structlog.get_logger()

_LOCK = int.from_bytes(b"shipmate")
_CHANNEL, _MOST_BYTES = "shipmate", 7000
_CONNECTION = {
    "application_name": "shipmate",
    "client_encoding": "utf8",
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "tcp_user_timeout": 20_000,
}
# A server that is frozen while it holds the lock loses its connection, and so the lock.
_SESSION = "SET idle_in_transaction_session_timeout = '5s'; SET jit = off"
_BEGIN = f"SELECT pg_advisory_xact_lock({_LOCK}), pg_current_xact_id()::text"
_OUTAGES = ("08", "25P03", "25006", "40P01", "53", "55P03", "57", "58")
_ESCAPES = re.compile(r"\\\\|\\u0000")


class Postgres:
    shared = True

    def __init__(self, url: str) -> None:
        self._parameters: dict[str, Any] = _CONNECTION | _parsed(url)
        self._own = secrets.token_hex(8)
        self.engine = sa.create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            hide_parameters=True,
            use_native_hstore=False,
        )

    def begin_read(self, connection: sa.Connection) -> None:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")

    def begin_write(self, connection: sa.Connection) -> object:
        return connection.exec_driver_sql(_BEGIN).one()[1]

    def announce(self, connection: sa.Connection, wakes: Collection[str]) -> None:
        if wakes:
            names = " ".join(wakes)
            payload = f"{self._own} {names if len(names) < _MOST_BYTES else ''}"
            connection.execute(sa.select(sa.func.pg_notify(_CHANNEL, payload)))

    def committed(self, connection: sa.Connection, write: object) -> bool | None:
        # After a crash, a transaction that left no trace counts as one of the future.
        query = "SELECT pg_xact_status(CAST(:id AS xid8))"
        try:
            status = connection.scalar(sa.text(query), {"id": write})
        except sa.exc.DataError:
            return False
        return None if status == "in progress" else bool(status == "committed")

    def is_outage(self, error: Exception) -> bool:
        cause = getattr(error, "orig", error)
        if not isinstance(cause, psycopg.Error):
            return False
        if cause.sqlstate is None:
            return isinstance(cause, psycopg.OperationalError | psycopg.InterfaceError)
        return cause.sqlstate.startswith(_OUTAGES)

    async def listen(self, wake: Callable[[Collection[str] | None], None]) -> None:
        while True:
            try:
                connecting = psycopg.AsyncConnection.connect(autocommit=True, **self._parameters)
                async with await connecting as connection:
                    await connection.execute(f"LISTEN {_CHANNEL}")
                    wake(None)
                    async for notice in connection.notifies():
                        sender, _, names = notice.payload.partition(" ")
                        if sender != self._own:
                            wake(names.split() or None)
            except psycopg.Error as error:
                log.debug("not listening to the database", error=str(error))
                await asyncio.sleep(1)

    def _connect(self) -> psycopg.Connection[Any]:
        connection = psycopg.connect(autocommit=True, **self._parameters)
        connection.execute(_SESSION)
        connection.autocommit = False
        # With anything stricter, a write's snapshot would be older than its lock.
        connection.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
        connection.adapters.register_dumper(str, _Text)
        connection.adapters.register_loader("numeric", _Sum)
        set_json_dumps(_as_json, connection)
        set_json_loads(orjson.loads, connection)
        return connection


def _parsed(url: str) -> dict[str, Any]:
    """A stray @ or / would turn part of the password into a name, which errors then quote."""
    path = url.partition("?")[0].split("/", 3)[3:]
    with contextlib.suppress(psycopg.Error):  # Its message would quote the password too.
        parameters = conninfo_to_dict(url)
        if "@" not in f"{path}{parameters.get('host')}{parameters.get('port')}":
            return parameters
    raise ValueError(
        "it is no valid address. Check the options' names, "
        "and write @, / and % in the password as %40, %2F and %25"
    )


def storable(text: str) -> str:
    """PostgreSQL has no place for a NUL."""
    return text.replace("\0", "\ufffd")


def storable_json(text: str) -> str:
    if "\\u0000" not in text:
        return text
    return _ESCAPES.sub(lambda found: found[0].replace("0000", "fffd"), text)


def _as_json(value: object) -> str:
    return storable_json(json.dumps(value))


class _Text(StrDumperUnknown):
    def dump(self, obj: str) -> Buffer | None:
        return super().dump(storable(obj))


class _Sum(Loader):
    """A sum of whole numbers is a whole number, as on SQLite."""

    def load(self, data: Buffer) -> int | float:
        text = bytes(data)
        return float(text) if b"." in text else int(text)
