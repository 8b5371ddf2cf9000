"""One archive of a data folder as it stood at one moment, made while its server runs.

A running task deletes its last checkpoint's file at every turn, just after the commit that stops
naming it. So the moment is fixed under the database's write lock, and the files that are new by
then are opened before the lock is given back. An open file outlasts its deletion.
"""

import contextlib
import gzip
import os
import sqlite3
import tarfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

DATABASE = "shipmate.db"
ARTIFACTS = "artifacts"

_LOCK_SECONDS = 30
_FEW, _MOST_PASSES = 50, 10


class Interrupted(Exception):
    pass


@dataclass(frozen=True)
class Contents:
    artifacts: int
    files: list[str]
    """The private files beside the database."""


def write_backup(
    data: Path, database: Path, output: IO[bytes], scratch: Path, stopped: Callable[[], bool]
) -> Contents:
    """`scratch` is a private folder with room for the database."""
    # Most artifacts are packed already, so a higher level would only take longer.
    with (
        gzip.GzipFile("", "wb", 1, output) as packed,
        tarfile.open(fileobj=packed, mode="w|") as tar,
        contextlib.ExitStack() as stack,
    ):
        archive = _Archive(tar, data, stopped)
        for _ in range(_MOST_PASSES):  # The bulk goes first, so that the lock is held briefly.
            before = len(archive.artifacts)
            for name, file in archive.open_new_artifacts():
                archive.add(name, file)
            if len(archive.artifacts) - before < _FEW:
                break
        snapshot = stack.enter_context(_connect(database))
        with _connect(database) as lock:
            lock.execute("BEGIN IMMEDIATE")
            snapshot.execute("BEGIN")
            snapshot.execute("SELECT count(*) FROM sqlite_master").fetchall()
            last = [(name, stack.enter_context(f)) for name, f in archive.open_new_artifacts()]
        with contextlib.closing(sqlite3.connect(scratch / DATABASE)) as copy:
            snapshot.backup(copy)
            snapshot.close()
            if (verdict := copy.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
        for name, file in last:
            archive.add(name, file)
        archive.add(DATABASE, (scratch / DATABASE).open("rb"))
        private = _private_files(data, database)
        for path in private:
            archive.add(path.name, path.open("rb"))
    return Contents(len(archive.artifacts), [path.name for path in private])


class _Archive:
    def __init__(self, tar: tarfile.TarFile, data: Path, stopped: Callable[[], bool]) -> None:
        self._tar = tar
        self._root = data / ARTIFACTS
        self._stopped = stopped
        self.artifacts: dict[str, int] = {}
        """With each one's inode, since an upload can be replaced under its name."""

    def open_new_artifacts(self) -> Iterator[tuple[str, IO[bytes]]]:
        for folder in _entries(self._root):
            for entry in _entries(folder.path) if folder.is_dir() else ():
                name = f"{ARTIFACTS}/{folder.name}/{entry.name}"
                if entry.name.startswith("tmp") or self.artifacts.get(name) == entry.inode():
                    continue
                try:
                    file = Path(entry.path).open("rb")  # noqa: SIM115
                except FileNotFoundError:
                    continue
                self.artifacts[name] = entry.inode()
                yield name, file

    def add(self, name: str, file: IO[bytes]) -> None:
        """Closes `file`."""
        with file:
            if self._stopped():
                raise Interrupted
            entry, status = tarfile.TarInfo(name), os.fstat(file.fileno())
            entry.size, entry.mtime, entry.mode = status.st_size, int(status.st_mtime), 0o600
            self._tar.addfile(entry, file)


def _connect(database: Path) -> contextlib.AbstractContextManager[sqlite3.Connection]:
    address = f"{database.resolve().as_uri()}?mode=rw"
    return contextlib.closing(
        sqlite3.connect(address, _LOCK_SECONDS, isolation_level=None, uri=True)
    )


def _entries(folder: Path | str) -> list[os.DirEntry[str]]:
    try:
        return list(os.scandir(folder))
    except FileNotFoundError:
        return []


def _private_files(data: Path, database: Path) -> list[Path]:
    """The other folders hold only what can be made again: mirrors and work trees."""
    ends = ("", "-wal", "-shm", "-journal")
    live = {f"{name}{end}" for name in (DATABASE, database.name) for end in ends}
    files = (Path(entry.path) for entry in _entries(data) if entry.is_file())
    return sorted(f for f in files if f.name not in live and f.suffix not in (".lock", ".new"))
