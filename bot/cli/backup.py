"""`shipmate backup`."""

import asyncio
import os
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from bot.hosting.backup import DATABASE, Contents, Interrupted, write_backup
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.model import Settings

_PIPE = Path("-")
_INTERRUPTED = 130


async def main(file: str | Path, stopping: asyncio.Event) -> int:
    reader = SettingsReader(os.environ, Path.cwd(), "DATABASE_URL")
    settings = reader.general(may_only_queue=True)
    if settings.postgres_url or settings.bucket_url:
        raise CannotStart(
            "This copies SQLite and a data folder. For PostgreSQL use pg_dump, and for a bucket "
            "its own versioning or replication: see docs/sizing.md."
        )
    try:
        if not settings.database.is_file():
            raise CannotStart(
                f"There is no database at {settings.database}. Run this with the server's "
                "settings, and as its user."
            )
        target = _target(file, settings)
        contents = await asyncio.to_thread(_write, settings, target, stopping.is_set)
    except Interrupted:
        return _INTERRUPTED
    except (OSError, sqlite3.Error) as error:
        where = f"{settings.database}: " if isinstance(error, sqlite3.Error) else ""
        print(f"No backup was made: {where}{error}.", file=sys.stderr)
        return 1
    print(_summary(contents, settings, target), file=sys.stdout if target else sys.stderr)
    return 0


def _target(given: str | Path, settings: Settings) -> Path | None:
    file = Path(given)
    if str(given).endswith("/") and not file.is_dir():
        raise CannotStart(f"There is no folder {given}. Make it first.")
    if file == _PIPE:
        if sys.stdout.isatty():
            raise CannotStart("With -, send the output to a file or a pipe.")
        return None
    if file.is_dir():
        file /= time.strftime("shipmate-%Y%m%dT%H%M%SZ.tar.gz", time.gmtime())
    if file.resolve().is_relative_to(settings.data_dir.resolve()):
        raise CannotStart(f"{file} is in the data folder, and would be lost with it.")
    if os.path.lexists(file):
        raise CannotStart(f"{file} exists already. Name a new file, or a folder.")
    if not (file.parent.is_dir() and os.access(file.parent, os.W_OK)):
        raise CannotStart(f"Cannot write in {file.parent}.")
    return file


def _write(settings: Settings, target: Path | None, stopped: Callable[[], bool]) -> Contents:
    """The file is whole or absent, and at no moment readable by anyone but its owner."""
    data, database = settings.data_dir, settings.database
    with tempfile.TemporaryDirectory(prefix=".backup-", dir=(target or database).parent) as name:
        scratch = Path(name)
        if target is None:
            contents = write_backup(data, database, sys.stdout.buffer, scratch, stopped)
            sys.stdout.buffer.flush()
            return contents
        unfinished = scratch / "archive"
        unfinished.touch(0o600)
        with unfinished.open("wb") as output:
            contents = write_backup(data, database, output, scratch, stopped)
            output.flush()
            os.fsync(output.fileno())
        unfinished.replace(target)
    return contents


def _summary(contents: Contents, settings: Settings, target: Path | None) -> str:
    where = f" to {target} ({target.stat().st_size / 1024:,.0f} KB)" if target else ""
    artifacts = f"{contents.artifacts:,} artifact{'s' * (contents.artifacts != 1)}"
    lines = [
        f"Saved{where}: {', '.join(['the database', artifacts, *contents.files])}.",
        "It holds secrets. To restore it, unpack it into an empty data folder.",
    ]
    if settings.database != settings.data_dir / DATABASE:
        lines.append(f"Then move its {DATABASE} to {settings.database}.")
    key = " SHIPMATE_SECRET_KEY is needed to read stored secrets." * bool(settings.secret_key)
    lines.append(f"Keep the server's environment, .env and the files that they name too.{key}")
    return "\n".join(lines)
