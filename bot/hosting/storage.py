"""Opening the database and the artifacts' place. Each failure becomes one plain message."""

import contextlib
import secrets
from collections.abc import AsyncIterator, Iterator
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from bot.hosting.vault import Vault, write_private
from bot.settings.loading import CannotStart
from bot.settings.model import Settings
from core.blobs import Blobs, Folder
from core.clock import Clock
from core.engine.delivery.tenure import SILENCE, Tenure
from core.limits import Limits
from core.store import servers
from core.store.db.backend import StoreUnavailable
from core.store.db.database import Database
from core.store.migrate import NewerDatabase
from core.store.servers import Setup

ALONE = "local"
"""The name under which a server on SQLite claims jobs and leases runs."""


@contextlib.asynccontextmanager
async def open_database(settings: Settings, clock: Clock) -> AsyncIterator[Database]:
    async with contextlib.AsyncExitStack() as stack:
        with explained(settings):
            place = settings.postgres_url or settings.database
            db = await stack.enter_async_context(Database(place, clock))
        yield db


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
        raise CannotStart(f"Cannot open {name}: {str(error.orig).strip()}.") from None
    except ValueError as error:
        raise CannotStart(f"SHIPMATE_DATABASE_URL: {error}.") from None


async def open_blobs(settings: Settings) -> Blobs:
    if settings.bucket_url is None:
        return Folder(settings.data_dir / "artifacts")
    try:
        from bot.hosting.bucket import Bucket
    except ModuleNotFoundError as error:
        raise _missing_extra("A bucket", "s3") from error
    try:
        bucket, probe = Bucket(settings.bucket_url, settings), f"probe-{secrets.token_hex(8)}"
        await bucket.put(probe, b"")
    except StoreUnavailable as error:
        raise CannotStart(f"Cannot write in {settings.bucket_url}: {error}.") from None
    await bucket.delete(probe)
    return bucket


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
