"""Ways for a test to make the stand-in slow, flaky or rate-limited."""

import asyncio
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from playground.github.calls import Call
from playground.github.quota import LIMIT, PRIMARY_LIMIT, SECONDARY_LIMIT, quota_headers


class Hold:
    """Stops one request until it is released."""

    def __init__(self) -> None:
        self._reached = asyncio.Event()
        self._released = asyncio.Event()

    async def reached(self) -> None:
        await self._reached.wait()

    def release(self) -> None:
        self._released.set()

    async def wait(self) -> None:
        self._reached.set()
        await self._released.wait()


@dataclass(eq=False)
class Fault:
    method: str
    path: re.Pattern[str]
    actor: str | None
    times: int | None
    after: bool = False
    status: int | None = None
    delay: float = 0.0
    message: str = ""
    headers: Mapping[str, str] = field(default_factory=dict)
    hold: Hold | None = None
    until: float = math.inf
    spares_git: bool = False

    def matches(self, call: Call) -> bool:
        return (
            self.method.upper() in ("*", call.method)
            and self.actor in (None, call.actor)
            and not (self.spares_git and call.git)
            and self.path.search(call.path) is not None
        )

    async def pause(self) -> None:
        if self.hold:
            await self.hold.wait()
        if self.delay:
            await asyncio.sleep(self.delay)


class Faults:
    """A request meets the oldest fault whose pattern is found in its path.

    The method `*` matches any method, and the actor None matches anyone.
    """

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._faults: list[Fault] = []
        self._holds: list[Hold] = []

    def add(
        self,
        method: str,
        path_regex: str,
        *,
        status: int | None = 502,
        times: int | None = 1,
        after: bool = False,
        delay: float = 0.0,
        headers: Mapping[str, str] | None = None,
        message: str = "Server Error",
        actor: str | None = "app",
    ) -> None:
        """Answer late, or with an error; with `after`, once the request has taken effect."""
        path = re.compile(path_regex)
        self._faults.append(
            Fault(method, path, actor, times, after, status, delay, message, headers or {})
        )

    def hold(
        self, method: str, path_regex: str, *, after: bool = False, actor: str | None = "app"
    ) -> Hold:
        """Stop the next such request before it takes effect, or with `after`, before its answer."""
        hold = Hold()
        self._holds.append(hold)
        self._faults.append(Fault(method, re.compile(path_regex), actor, 1, after, hold=hold))
        return hold

    def rate_limit(
        self,
        method: str = "*",
        path_regex: str = "",
        *,
        secondary: bool = False,
        seconds: int = 1,
        status: int = 403,
        times: int | None = None,
        actor: str | None = "app",
    ) -> None:
        """Refuse REST calls until the clock has moved `seconds` on, or `times` were refused."""
        fault = Fault(method, re.compile(path_regex), actor, times, status=status, spares_git=True)
        fault.until = self._now() + seconds
        if secondary:
            fault.message, fault.headers = SECONDARY_LIMIT, {"Retry-After": str(seconds)}
        else:
            fault.message = PRIMARY_LIMIT
            fault.headers = quota_headers(LIMIT, math.ceil(fault.until))
        self._faults.append(fault)

    def clear(self) -> None:
        """Remove every fault and release every hold."""
        for hold in self._holds:
            hold.release()
        self._holds.clear()
        self._faults.clear()

    def take(self, call: Call) -> Fault | None:
        now = self._now()
        self._faults = [each for each in self._faults if each.times != 0 and now < each.until]
        fault = next((each for each in self._faults if each.matches(call)), None)
        if fault and fault.times is not None:
            fault.times -= 1
        return fault
