"""The deadlines that are stored in rows and that nobody else would notice."""

import asyncio
from functools import partial

from core.control import LEASE_SECONDS
from core.engine import uploads, waiting
from core.engine.background import scheduling
from core.engine.leasing import leases
from core.limits import Limits
from core.store.db.database import Database


async def watch_deadlines(db: Database, limits: Limits, stopping: asyncio.Event) -> None:
    while not await db.clock.wait(stopping, LEASE_SECONDS / 30):
        await db.insist(partial(leases.expire_silent, limits=limits))
        await db.insist(waiting.time_out)
        await db.insist(uploads.expire)
        await db.insist(scheduling.ring)
