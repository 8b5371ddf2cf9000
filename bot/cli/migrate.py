"""`shipmate migrate`: from SQLite and a folder, to PostgreSQL and a bucket."""

import asyncio
import contextlib
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from bot.hosting import data_folder, storage
from bot.hosting.vault import KEY_FILE, Vault
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.model import Settings
from core.blobs import Blobs
from core.store import artifacts
from core.store.db.backend import StoreUnavailable
from core.store.db.database import backend_for
from core.store.db.transaction import Tx
from core.store.migrate import migrate

_SIDE_BY_SIDE = 8


async def main(source: Path | None, *, artifacts_only: bool = False) -> int:
    settings = SettingsReader(os.environ, Path.cwd(), "DATABASE_URL").general(may_only_queue=True)
    move = _move_artifacts if artifacts_only else partial(_move_all, source or settings.database)
    with data_folder.exclusively(settings.data_dir):
        try:
            print(await move(settings))
        except (StoreUnavailable, sqlite3.Error, OSError) as error:
            raise _refusal(error) from None
    return 0


async def _move_artifacts(settings: Settings) -> str:
    if settings.bucket_url is None:
        raise CannotStart("Set SHIPMATE_BUCKET_URL to the bucket to move to.")
    return f"Copied and read back: {await _copy_artifacts(settings):,} artifacts."


async def _move_all(source: Path, settings: Settings) -> str:
    if settings.postgres_url is None:
        raise CannotStart("Set SHIPMATE_DATABASE_URL to the PostgreSQL database to move to.")
    if not (source.is_file() and source.stat().st_size):
        raise CannotStart(f"There is no database at {source}. Name it with --from.")
    _refuse_another_key(settings)
    with storage.explained(settings), _snapshot(source) as old, _connected(old) as rows:
        from core.store.db import moving

        lost = await _lost_artifacts(rows, settings)
        try:
            with _connected(settings.postgres_url) as target:
                moving.refuse_if_used(target)
            files = await _copy_artifacts(settings) if settings.bucket_url else None
            with _connected(settings.postgres_url) as target:
                target.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                counts = moving.copy(rows, target)
                target.commit()
        except moving.CannotMove as error:
            raise _refusal(error) from None
    return _summary(settings, source, counts, files, lost)


def _refusal(cause: object) -> CannotStart:
    return CannotStart(f"Nothing was moved: {cause}.")


def _refuse_another_key(settings: Settings) -> None:
    file = settings.data_dir / KEY_FILE
    if settings.secret_key and file.is_file():
        sealed = Vault.kept_in(settings.data_dir).encrypt("word")
        if Vault(settings.secret_key.get_secret_value()).decrypt(sealed) is None:
            raise _refusal(
                f"stored secrets may need the key in {file}. Add its text to SHIPMATE_SECRET_KEY "
                "after a comma, or move that file away if the server no longer uses it"
            )


async def _lost_artifacts(rows: sa.Connection, settings: Settings) -> int:
    """A few lost files must not bar the move for good. If all are missing, the folder is wrong."""
    named, blobs = set(artifacts.blob_names(Tx(rows, now=0))), await storage.open_blobs(settings)
    elsewhere = named - set(storage.own_folder(settings).names())
    lost = [name for name in elsewhere if not await blobs.exists(name)]
    if lost and len(lost) == len(named):
        raise _refusal(
            f"none of the database's artifacts is in {settings.data_dir}. "
            "Set SHIPMATE_DATA_DIR to the server's data folder"
        )
    return len(lost)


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
    folder, bucket = storage.own_folder(settings), await storage.open_blobs(settings)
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


def _summary(
    settings: Settings, source: Path, counts: dict[str, int], files: int | None, lost: int
) -> str:
    lines = [
        f"Copied and read back: {sum(counts.values()):,} rows, with {counts['tasks']:,} tasks.",
        "The artifacts stay in the data folder. For a second server, set SHIPMATE_BUCKET_URL "
        "and run this again with --artifacts-only."
        if files is None
        else f"Copied and read back: {files:,} artifacts.",
        f"{source} is as it was. Start the server with these settings.",
    ]
    if lost:
        lines.append(f"Artifacts that were missing already: {lost:,}.")
    if not settings.secret_key:
        key = settings.data_dir / KEY_FILE
        lines.append(f"For more servers, set SHIPMATE_SECRET_KEY to the text of {key}.")
    return "\n".join(lines)
