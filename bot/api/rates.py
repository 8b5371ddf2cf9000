"""How often each caller may call, by the minute."""

import math

from bot.api.errors import too_often
from core.store.db.database import Database
from core.store.gauges import Gauges

WINDOW = 60


class Rate:
    def __init__(self, limit: int, what: str, db: Database) -> None:
        self._limit = limit
        self._what = what
        self._clock = db.clock
        self._gauges = Gauges(db.clock, db)

    async def count(self, caller: str, headers: dict[str, str]) -> None:
        """Says in `headers` what is left, and raises if that was nothing."""
        ends, calls = await self._gauges.count(f"{self._what}:{caller}", WINDOW, self._limit)
        headers["X-RateLimit-Limit"] = str(self._limit)
        headers["X-RateLimit-Remaining"] = str(max(self._limit - calls, 0))
        headers["X-RateLimit-Reset"] = str(math.ceil(ends))
        if calls > self._limit:
            raise too_often(f"{self._limit} {self._what} a minute", ends - self._clock.now())
