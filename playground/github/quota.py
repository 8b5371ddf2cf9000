"""GitHub's rate limits. Requests are always counted, and refused only once that is switched on."""

from collections import deque
from collections.abc import Callable
from itertools import takewhile

LIMIT = 5000
WINDOW = 3600
POINTS_A_MINUTE, CREATIONS_A_MINUTE, CREATIONS_AN_HOUR = 900, 80, 500
INSTALLATION = "installation"

PRIMARY_LIMIT = "API rate limit exceeded for installation."
SECONDARY_LIMIT = (
    "You have exceeded a secondary rate limit. Please wait a few minutes before you try again."
)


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
        self.enforced = False
        self._recent: deque[tuple[float, int, bool]] = deque()
        """The installation's calls of the last hour: when, their points, and if they created."""
        self._windows: dict[str, tuple[int, int]] = {}

    def charge(self, actor: str, cost: int) -> dict[str, str]:
        now = int(self._now())
        used, reset = self._windows.get(actor, (0, 0))
        # A full window starts afresh, so that a benchmark is never told to slow down.
        if now >= reset or (used + cost >= LIMIT and not self.enforced):
            used, reset = 0, now + WINDOW
        self._windows[actor] = (used := min(used + cost, LIMIT), reset)
        return quota_headers(used, reset)

    def refusal(self, actor: str, method: str) -> str | None:
        """Counts a call that it admits. A write is five points, and a POST creates content."""
        if not (self.enforced and actor == INSTALLATION):
            return None
        now, (used, reset) = self._now(), self._windows.get(actor, (0, 0))
        if used >= LIMIT and now < reset:
            return PRIMARY_LIMIT
        while self._recent and self._recent[0][0] <= now - WINDOW:
            self._recent.popleft()
        call = (now, 1 if method == "GET" else 5, method == "POST")
        minute = [call, *takewhile(lambda each: each[0] > now - 60, reversed(self._recent))]
        if sum(points for _, points, _ in minute) > POINTS_A_MINUTE or (
            method == "POST"
            and (
                sum(created for *_, created in minute) > CREATIONS_A_MINUTE
                or sum(created for *_, created in self._recent) >= CREATIONS_AN_HOUR
            )
        ):
            return SECONDARY_LIMIT
        self._recent.append(call)
        return None
