"""In a flood, taking requests in comes before working on them.

A delivery that is not answered in time is dropped by its sender, while a stored one only waits.
"""

from core.clock import Clock

_WINDOW = 0.4
_MANY = 40
"""Arrivals in one window: 100 a second."""
_CROWD = 16
"""Unanswered at once. A server that is too busy to take many sees its flood this way."""
_PAUSE = 0.5
"""Even at this pace, commands are answered as fast as GitHub lets an installation post."""


class Rush:
    """Entered for as long as each delivery takes to answer."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._since = 0.0
        self._arrivals = self._unanswered = 0
        self._flooded_at: float | None = None

    def __enter__(self) -> None:
        now = self._clock.now()
        if abs(now - self._since) >= _WINDOW:
            self._since, self._arrivals = now, 0
        self._arrivals += 1
        self._unanswered += 1
        if self._arrivals >= _MANY or self._unanswered >= _CROWD:
            self._flooded_at = now

    def __exit__(self, *_: object) -> None:
        self._unanswered -= 1

    async def give_way(self) -> bool:
        """Tells whether it had to. One job may start after each pause, so two a second do."""
        if self._flooded_at is None or abs(self._clock.now() - self._flooded_at) > _WINDOW:
            return False
        await self._clock.sleep(_PAUSE)
        return True
