"""`shipmate migrate`: from SQLite and a folder, to PostgreSQL and a bucket."""

import asyncio
import contextlib
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from bot.hosting import data_folder, storage
from bot.hosting.vault import KEY_FILE
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.model import Settings
from core.blobs import Blobs, Folder
from core.store.db.backend import StoreUnavailable
from core.store.db.database import backend_for
from core.store.migrate import migrate

_SIDE_BY_SIDE = 8


async def main(source: Path | None) -> int:
    settings = SettingsReader(os.environ, Path.cwd(), "DATABASE_URL").general(may_only_queue=True)
    if settings.postgres_url is None:
        raise CannotStart("Set SHIPMATE_DATABASE_URL to the PostgreSQL database to move to.")
    if not (source := source or settings.database).is_file():
        raise CannotStart(f"There is no database at {source}. Name it with --from.")
    with data_folder.exclusively(settings.data_dir), storage.explained(settings):
        from core.store.db import moving

        try:
            with _connected(settings.postgres_url) as target:
                moving.refuse_if_used(target)
            files = await _copy_artifacts(settings) if settings.bucket_url else None
            with (
                _snapshot(source) as old,
                _connected(old) as rows,
                _connected(settings.postgres_url) as target,
            ):
                target.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                counts = moving.copy(rows, target)
                target.commit()
        except (moving.CannotMove, StoreUnavailable, sqlite3.Error, OSError) as error:
            raise CannotStart(f"Nothing was moved: {error}.") from None
    print(_summary(settings, source, counts, files))
    return 0


@contextlib.contextmanager
def _connected(place: Path | str) -> Iterator[sa.Connection]:
    """At this release's schema, in a transaction that is lost unless it is committed."""
    backend = backend_for(place)
    try:
        with backend.engine.connect() as connection:
            backend.begin_write(connection)
            migrate(connection)
            yield connection
    finally:
        backend.engine.dispose()


@contextlib.contextmanager
def _snapshot(source: Path) -> Iterator[Path]:
    """The original keeps its schema, so that the release which wrote it can still open it."""
    with tempfile.TemporaryDirectory(prefix=".migrate-", dir=source.parent) as scratch:
        copy = Path(scratch, source.name)
        with (
            contextlib.closing(sqlite3.connect(source)) as old,
            contextlib.closing(sqlite3.connect(copy)) as new,
        ):
            old.backup(new)
        yield copy


async def _copy_artifacts(settings: Settings) -> int:
    folder, bucket = Folder(settings.data_dir / "artifacts"), await storage.open_blobs(settings)
    names = folder.names()
    for start in range(0, len(names), _SIDE_BY_SIDE):
        await asyncio.gather(
            *(_copy(name, folder, bucket) for name in names[start : start + _SIDE_BY_SIDE])
        )
    return len(names)


async def _copy(name: str, folder: Blobs, bucket: Blobs) -> None:
    content = await folder.get(name)
    await bucket.put(name, content)
    if await bucket.get(name) != content:
        raise StoreUnavailable(f"the bucket's copy of {name} differs from the original")


def _summary(settings: Settings, source: Path, counts: dict[str, int], files: int | None) -> str:
    lines = [
        f"Copied and read back: {sum(counts.values()):,} rows, with {counts['tasks']:,} tasks.",
        "The artifacts stay in the data folder. A second server needs SHIPMATE_BUCKET_URL."
        if files is None
        else f"Copied and read back: {files:,} artifacts.",
        f"{source} is as it was. Start the server with these settings.",
    ]
    if not settings.secret_key:
        key = settings.data_dir / KEY_FILE
        lines.append(f"For more servers, set SHIPMATE_SECRET_KEY to the text of {key}.")
    return "\n".join(lines)
