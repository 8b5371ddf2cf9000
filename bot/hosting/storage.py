"""Opening the database and the artifacts' place. Each failure becomes one plain message."""

import contextlib
import secrets
from collections.abc import AsyncIterator, Iterator
from functools import partial
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from bot.hosting.vault import Vault, write_private
from bot.settings.loading import CannotStart
from bot.settings.model import Settings
from core.blobs import Blobs, Folder
from core.clock import Clock
from core.engine.delivery.tenure import SILENCE, Tenure
from core.limits import Limits
from core.store import artifacts, servers
from core.store.db.backend import StoreUnavailable
from core.store.db.database import Database
from core.store.migrate import NewerDatabase
from core.store.servers import Setup

ALONE = "local"
"""The name under which a server on SQLite claims jobs and leases runs."""
_SAMPLE = 5


@contextlib.asynccontextmanager
async def open_database(settings: Settings, clock: Clock) -> AsyncIterator[Database]:
    async with contextlib.AsyncExitStack() as stack:
        with explained(settings):
            place = settings.postgres_url or settings.database
            db = await stack.enter_async_context(Database(place, clock))
        if db.shared and settings.database.is_file():
            await _refuse_to_begin_afresh(db, settings.database)
        yield db


async def _refuse_to_begin_afresh(db: Database, old: Path) -> None:
    from core.store.db.moving import first_used

    if not await db.read(lambda tx: first_used(tx.connection)):
        raise CannotStart(
            f"PostgreSQL is empty, and your data is in {old}. Run `shipmate migrate` first. "
            "To begin with nothing, move that file away."
        )


@contextlib.contextmanager
def explained(settings: Settings) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise _missing_extra("PostgreSQL", "postgres") from error
    except NewerDatabase as error:
        raise CannotStart(str(error)) from None
    except DBAPIError as error:
        name = (
            "the database at SHIPMATE_DATABASE_URL" if settings.postgres_url else settings.database
        )
        problem = str(error.orig).strip().partition("\n")[0].rstrip(".?")
        if problem.endswith("already exists"):
            problem += ". Give Shipmate a database of its own"
        raise CannotStart(f"Cannot open {name}: {problem}.") from None
    except ValueError as error:
        raise CannotStart(f"SHIPMATE_DATABASE_URL: {error}.") from None


def own_folder(settings: Settings) -> Folder:
    return Folder(settings.data_dir / "artifacts")


async def open_blobs(settings: Settings) -> Blobs:
    if settings.bucket_url is None:
        return own_folder(settings)
    try:
        from bot.hosting.bucket import Bucket
    except ModuleNotFoundError as error:
        raise _missing_extra("A bucket", "s3") from error
    try:
        bucket, probe = Bucket(settings.bucket_url, settings), f"probe-{secrets.token_hex(8)}"
        await bucket.put(probe, b"")
    except StoreUnavailable as error:
        raise CannotStart(
            f"Cannot write in {settings.bucket_url}. Check SHIPMATE_BUCKET_URL, "
            f"SHIPMATE_BUCKET_ENDPOINT and the bucket's key: {error}."
        ) from None
    await bucket.delete(probe)
    try:  # Without the right to list, S3 answers 403 for what is missing, which reads as an outage.
        await bucket.exists(f"{probe}-absent")
    except StoreUnavailable as error:
        raise CannotStart(
            f"Cannot read {settings.bucket_url}. Its key needs s3:GetObject and s3:ListBucket: "
            f"{error}."
        ) from None
    return bucket


async def refuse_to_strand_artifacts(db: Database, blobs: Blobs, settings: Settings) -> None:
    """A bucket that was named only later lacks the patches that tasks are waiting to publish."""
    if settings.bucket_url is None:
        return
    folder = own_folder(settings)
    for name in await db.read(partial(artifacts.blob_names, most=_SAMPLE)):
        try:
            stranded = await folder.exists(name) and not await blobs.exists(name)
        except StoreUnavailable as error:
            raise CannotStart(f"Cannot start, because {error}.") from None
        if stranded:
            raise CannotStart(
                "The data folder has artifacts that the bucket lacks. "
                "Run `shipmate migrate --artifacts-only` first."
            )


async def join(db: Database, settings: Settings, vault: Vault, limits: Limits) -> Tenure:
    """Refuses to work beside a server whose artifacts or secrets this one could not read."""
    name = _own_name(settings.data_dir) if db.shared else ALONE
    setup = Setup(artifacts=settings.bucket_url or name, sealed=vault.encrypt(name))
    others = await db.read(lambda tx: servers.seen_since(tx, tx.now - SILENCE))
    for other in (each for known, each in others.items() if known != name):
        if other.artifacts != setup.artifacts:
            raise CannotStart(
                "Another server uses this database. Give all the same SHIPMATE_BUCKET_URL."
            )
        if vault.decrypt(other.sealed) is None:
            raise CannotStart(
                "Another server uses this database. Give all the same SHIPMATE_SECRET_KEY."
            )
    tenure = Tenure(db, name, setup, limits)
    try:
        await tenure.begin()
    except StoreUnavailable as error:
        raise CannotStart(f"Cannot start, because {error}.") from None
    return tenure


def _own_name(folder: Path) -> str:
    """It outlasts a restart, which can then take up its own work at once."""
    file = folder / "server.name"
    if not file.exists():
        write_private(file, f"server-{secrets.token_hex(4)}")
    return file.read_text()


def _missing_extra(what: str, extra: str) -> CannotStart:
    return CannotStart(f"{what} needs an extra. In Shipmate's folder: pip install '.[{extra}]'")
