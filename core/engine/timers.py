"""The deadlines that are stored in rows and that nobody else would notice."""

import asyncio

from core.control import LEASE_SECONDS
from core.engine import leases
from core.store.database import Database


async def watch_deadlines(db: Database, stopping: asyncio.Event) -> None:
    while not await db.clock.wait(stopping, LEASE_SECONDS / 10):
        await db.write(leases.expire_silent)
