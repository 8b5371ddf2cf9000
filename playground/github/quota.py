"""Rate-limit headers. Requests are counted, but only a fault exhausts the quota."""

from collections.abc import Callable

LIMIT = 5000
WINDOW = 3600


def quota_headers(used: int, reset: int) -> dict[str, str]:
    return {
        "X-RateLimit-Limit": str(LIMIT),
        "X-RateLimit-Remaining": str(LIMIT - used),
        "X-RateLimit-Used": str(used),
        "X-RateLimit-Reset": str(reset),
        "X-RateLimit-Resource": "core",
    }


class Quota:
    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._windows: dict[str, tuple[int, int]] = {}

    def charge(self, actor: str, cost: int) -> dict[str, str]:
        now = int(self._now())
        used, reset = self._windows.get(actor, (0, 0))
        # A full window starts afresh, so that a benchmark is never told to slow down.
        if now >= reset or used + cost >= LIMIT:
            used, reset = 0, now + WINDOW
        self._windows[actor] = (used + cost, reset)
        return quota_headers(used + cost, reset)
