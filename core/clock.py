"""Time, passed in so that tests can move it."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator


class OutOfTime(Exception):
    pass


class Clock:
    def now(self) -> float:
        """Seconds since the epoch."""
        return time.time()

    async def wait(self, event: asyncio.Event, seconds: float) -> bool:
        """Wait until `event` is set, for at most `seconds`. Tells whether it was."""
        try:
            async with asyncio.timeout(seconds):
                return await event.wait()
        except TimeoutError:
            return False

    async def sleep(self, seconds: float) -> None:
        await self.wait(asyncio.Event(), seconds)

    @contextlib.asynccontextmanager
    async def deadline(self, seconds: float) -> AsyncIterator[None]:
        """`asyncio.timeout` by this clock, raising `OutOfTime`."""

        async def ring() -> None:
            await self.sleep(seconds)
            timeout.reschedule(0)

        try:
            async with asyncio.timeout(None) as timeout:
                alarm = asyncio.create_task(ring())
                try:
                    yield
                finally:
                    alarm.cancel()
        except TimeoutError:
            if timeout.expired():
                raise OutOfTime from None
            raise
