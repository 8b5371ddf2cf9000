"""The database, and what it says of failed jobs and remote workers. It is never migrated here."""

import asyncio
import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from bot.doctor.findings import Finding, Findings, Subject, counted
from bot.hosting import storage
from bot.settings.loading import CannotStart
from bot.settings.model import Settings
from core.limits import DAY
from core.store import schema, workers
from core.store.db.database import backend_for
from core.store.db.transaction import Tx
from core.store.migrate import known_versions, stored_version
from core.text.quantities import format_duration

DATABASE, QUEUES, WORKERS = Subject("Database"), Subject("Queues"), Subject("Workers")
BUCKET = Subject("Bucket")

_RESTORE = "Stop the server, and restore the latest copy that `shipmate backup` made."
_WORKER_SEEN_WITHIN = 180
_STUCK_AFTER = 600


async def check_database(settings: Settings, now: float) -> Findings:
    path = settings.database
    if settings.postgres_url:
        for finding in await asyncio.to_thread(
            _examine_shared, settings, settings.postgres_url, now
        ):
            yield finding
    elif not os.access(path, os.F_OK):
        if settings.database_url and not os.access(path.parent, os.W_OK):
            remedy = "Make that folder for the server's user, or change SHIPMATE_DATABASE_URL."
            yield DATABASE.failed(f"Nothing can be made in {path.parent}.", remedy)
        else:
            yield DATABASE.skipped(f"There is none at {path}. The first start makes it.")
    elif not os.access(path, os.R_OK | os.W_OK):
        remedy = "Run this as the server's user, or give that user the file."
        yield DATABASE.failed(f"This user cannot read and write {path}.", remedy)
    else:
        for finding in await asyncio.to_thread(_examine, settings, now):
            yield finding


def _examine(settings: Settings, now: float) -> list[Finding]:
    path = settings.database
    # With no log there is no server, and a plain reader would leave an empty log behind.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    engine = sa.create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)
    )
    try:
        with engine.connect() as connection:
            damage = list(connection.exec_driver_sql("PRAGMA quick_check(5)").scalars())
            if damage != ["ok"]:
                return [DATABASE.failed(f"{path} is damaged.", _RESTORE, "\n".join(damage))]
            return list(_findings(Tx(connection, now), settings))
    except sa.exc.DBAPIError as error:
        return [DATABASE.failed(f"{path} cannot be read: {error.orig}.", _RESTORE)]
    finally:
        engine.dispose()


def _examine_shared(settings: Settings, url: str, now: float) -> list[Finding]:
    try:
        with storage.explained(settings), contextlib.ExitStack() as stack:
            engine = backend_for(url).engine
            stack.callback(engine.dispose)
            return list(_findings(Tx(stack.enter_context(engine.connect()), now), settings))
    except CannotStart as problem:
        return [
            DATABASE.failed(str(problem), "Check SHIPMATE_DATABASE_URL, and that it is running.")
        ]


async def check_bucket(settings: Settings) -> Findings:
    if settings.bucket_url:
        try:
            await storage.open_blobs(settings)
            yield BUCKET.ok(f"{settings.bucket_url} can be written.")
        except CannotStart as problem:
            yield BUCKET.failed(
                str(problem), "Check the settings that begin with SHIPMATE_BUCKET_."
            )


def _findings(tx: Tx, settings: Settings) -> Iterator[Finding]:
    known, version = known_versions(), stored_version(tx.connection)
    state = "PostgreSQL answers" if settings.postgres_url else f"{settings.database} is sound"
    if version is None and settings.postgres_url:
        yield DATABASE.ok(f"{state}. The first start makes the tables.")
    elif version is not None and version not in known:
        yield DATABASE.failed(
            f"It has schema {version}, and this release knows only up to {known[-1]}.",
            "Run the newer release that wrote it, or restore a backup from before the upgrade.",
        )
    elif version != known[-1]:
        yield DATABASE.warning(
            f"The next start takes it from schema {version or 'none'} to {known[-1]}, for good.",
            f"Run `{'pg_dump' if settings.postgres_url else 'shipmate backup'}` first.",
        )
    else:
        yield DATABASE.ok(f"{state}, with schema {version}.")
        yield from list(_failed_jobs(tx)) or [QUEUES.ok("No request or post failed in 24 hours.")]
        if not settings.workers:
            yield _remote_workers(tx)


def _failed_jobs(tx: Tx) -> Iterator[Finding]:
    for table, noun in ((schema.inbox, "request"), (schema.outbox, "post")):
        c = table.c
        stuck = c.completed_at.is_(None) & (c.created_at < tx.now - _STUCK_AFTER)
        for which, fate in (
            (c.completed_at > tx.now - DAY, "given up in the last 24 hours"),
            (stuck, f"still failing after {format_duration(_STUCK_AFTER)}"),
        ):
            query = sa.select(c.error).where(c.error.is_not(None), which).order_by(c.id.desc())
            if errors := list(tx.connection.scalars(query)):
                yield QUEUES.warning(
                    f"{counted(len(errors), noun)} {fate}.",
                    "Mend the cause. Then ask again, or use `retry`, where an answer is missing.",
                    "\n".join(list(dict.fromkeys(errors))[:3]),
                )


def _remote_workers(tx: Tx) -> Finding:
    seen = workers.seen(tx)
    if live := [one.name for one in seen if tx.now - one.last_seen < _WORKER_SEEN_WITHIN]:
        return WORKERS.ok(f"{counted(len(live), 'remote worker')}: {', '.join(live)}.")
    last = f"for {format_duration(tx.now - seen[0].last_seen)}" if seen else "yet"
    return WORKERS.failed(
        f"SHIPMATE_WORKERS is 0 and no remote worker has called {last}, so tasks only queue.",
        "Make a key with `shipmate token LOGIN --worker`, and run `shipmate worker` on a machine "
        "that has a sandbox. `shipmate doctor --worker` checks it there.",
    )
