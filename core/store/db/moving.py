"""Copying every row from SQLite to PostgreSQL, and checking the copy before it counts."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from core.store import schema
from core.store.db.postgres import storable, storable_json

_AT_ONCE = 1000
_LEFT_BEHIND = (schema.servers, schema.gauges)
TABLES = [table for table in schema.metadata.sorted_tables if table not in _LEFT_BEHIND]


class CannotMove(Exception):
    pass


def first_used(target: sa.Connection) -> str | None:
    """The name of a table that has rows."""
    tables = schema.metadata.sorted_tables
    return next(
        (t.name for t in tables if target.scalar(sa.exists().select_from(t).select())), None
    )


def refuse_if_used(target: sa.Connection) -> None:
    if table := first_used(target):
        raise CannotMove(
            f"PostgreSQL already has rows in `{table}`. Give it an empty database, "
            "or move only the artifacts with --artifacts-only"
        )


def copy(source: sa.Connection, target: sa.Connection) -> dict[str, int]:
    """Returns each table's number of rows. The caller commits."""
    refuse_if_used(target)
    counts = {}
    for table in TABLES:
        # Untyped, so that JSON goes across as the text that it is.
        plain = sa.table(table.name, *(sa.column(column.name) for column in table.c))
        sent = _Tally()
        for rows in _rows(source, table):
            target.execute(
                plain.insert(), [dict(zip(table.c.keys(), row, strict=True)) for row in rows]
            )
            sent.add(rows)
        found = _Tally()
        for rows in _rows(target, table):
            found.add(rows)
        if (sent.rows, sent.digest) != (found.rows, found.digest):
            raise CannotMove(f"the copy of `{table.name}` differs from the original")
        _carry_serial(source, target, table)
        counts[table.name] = found.rows
    return counts


class _Tally:
    """Of rows in any order."""

    rows = digest = 0

    def add(self, rows: Sequence[tuple[Any, ...]]) -> None:
        self.rows += len(rows)
        self.digest += sum(int.from_bytes(hashlib.sha256(ascii(r).encode()).digest()) for r in rows)


def _rows(connection: sa.Connection, table: sa.Table) -> Iterator[list[tuple[Any, ...]]]:
    is_json = [isinstance(column.type, sa.JSON) for column in table.c]
    columns = (sa.cast(c, sa.Text) if json else c for c, json in zip(table.c, is_json, strict=True))
    for rows in connection.execute(
        sa.select(*columns).execution_options(yield_per=_AT_ONCE)
    ).partitions():
        yield [tuple(map(_storable, row, is_json)) for row in rows]


def _storable(value: object, is_json: bool) -> object:
    return (storable_json if is_json else storable)(value) if isinstance(value, str) else value


def _carry_serial(source: sa.Connection, target: sa.Connection, table: sa.Table) -> None:
    """An id whose row has been deleted must not be given out again."""
    if (column := table.autoincrement_column) is not None:
        given = sa.text("SELECT seq FROM sqlite_sequence WHERE name = :name")
        used = (
            source.scalar(given, {"name": table.name}),
            source.scalar(sa.func.max(column).select()),
        )
        if last := max(number or 0 for number in used):
            carry = sa.text("SELECT setval(pg_get_serial_sequence(:table, :column), :last)")
            target.execute(carry, {"table": table.name, "column": column.name, "last": last})
