"""How often each caller may call, by the minute."""

import math
from dataclasses import dataclass

from cachetools import TTLCache

from bot.api.errors import too_often
from core.clock import Clock

WINDOW = 60
_MOST_CALLERS = 100_000


@dataclass
class _Window:
    ends: float
    calls: int = 0


class Rate:
    def __init__(self, limit: int, what: str, clock: Clock) -> None:
        self._limit = limit
        self._what = what
        self._clock = clock
        self._windows: TTLCache[str, _Window] = TTLCache(_MOST_CALLERS, WINDOW, timer=clock.now)

    def count(self, caller: str, headers: dict[str, str]) -> None:
        """Says in `headers` what is left, and raises if that was nothing."""
        now = self._clock.now()
        window = self._windows.get(caller) or self._windows.setdefault(
            caller, _Window(now + WINDOW)
        )
        window.calls += 1
        headers["X-RateLimit-Limit"] = str(self._limit)
        headers["X-RateLimit-Remaining"] = str(max(self._limit - window.calls, 0))
        headers["X-RateLimit-Reset"] = str(math.ceil(window.ends))
        if window.calls > self._limit:
            raise too_often(f"{self._limit} {self._what} a minute", window.ends - now)
