"""Write-through persistence for state that is served from memory."""

import sqlite3
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar

import orjson

# GitHub's ids outgrew 32 bits long ago, so a client that assumes otherwise should fail here too.
FIRST_ID = 3_000_000_000


@dataclass(eq=False)
class Record:
    """Something to keep. Fields with `init=False` are links and indexes, and stay in memory."""

    id: int


@dataclass(eq=False)
class Sequence(Record):
    last: int


R = TypeVar("R", bound=Record)


class Store:
    """One SQLite row per record, so that a change costs the same however much is stored."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._connection: sqlite3.Connection | None = None
        self.revision = 0
        self._sequence = next(iter(self.load(Sequence)), Sequence(0, FIRST_ID))

    def next_id(self) -> int:
        self._sequence.last += 1
        self.save(self._sequence)
        return self._sequence.last

    def load(self, kind: type[R]) -> list[R]:
        query = "SELECT data FROM records WHERE kind = ? ORDER BY id"
        rows = self._connect().execute(query, (kind.__name__,))
        return [kind(**orjson.loads(data)) for (data,) in rows]

    def save(self, *records: Record) -> None:
        rows = [(type(record).__name__, record.id, _encode(record)) for record in records]
        with self._connect() as connection:
            connection.executemany("REPLACE INTO records VALUES (?, ?, ?)", rows)
        self.revision += 1

    def delete(self, *records: Record) -> None:
        rows = [(type(record).__name__, record.id) for record in records]
        with self._connect() as connection:
            connection.executemany("DELETE FROM records WHERE kind = ? AND id = ?", rows)
        self.revision += 1

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.touch(mode=0o600)
            self._connection = sqlite3.connect(self._path, check_same_thread=False)
            # A killed process loses nothing without fsync; only a power cut would.
            self._connection.executescript("""
                PRAGMA synchronous = OFF;
                PRAGMA journal_mode = WAL;
                CREATE TABLE IF NOT EXISTS records (kind, id, data, PRIMARY KEY (kind, id));
            """)
        return self._connection


def _encode(record: Record) -> bytes:
    return orjson.dumps({f.name: getattr(record, f.name) for f in fields(record) if f.init})
