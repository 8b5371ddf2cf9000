"""Waiting on conditions, and a clock that a test can put forward."""

import asyncio
import inspect
import mmap
import time

from core.clock import Clock


class SkippingClock(Clock):
    """Runs like a real clock, plus whatever has been skipped."""

    def __init__(self, skipped=0.0):
        self.skipped = skipped
        self._moved = set()

    def now(self):
        return time.time() + self.skipped

    def skip(self, seconds):
        self.skipped += seconds
        for moved in self._moved:
            moved.set()

    async def wait(self, event, seconds):
        deadline, moved = self.now() + seconds, asyncio.Event()
        self._moved.add(moved)
        relay = asyncio.ensure_future(event.wait())
        relay.add_done_callback(lambda _: moved.set())
        try:
            while not event.is_set() and self.now() < deadline:
                moved.clear()
                await super().wait(moved, deadline - self.now())
            return event.is_set()
        finally:
            relay.cancel()
            self._moved.discard(moved)


class SharedClock(Clock):
    """One that several processes read, and one of them puts forward."""

    def __init__(self, path):
        self.path = path
        if not path.exists():
            path.write_bytes(bytes(8))
        with path.open("r+b") as file:
            self._skipped = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")

    def now(self):
        return time.time() + self._skipped[0]

    def skip(self, seconds):
        self._skipped[0] += seconds

    async def wait(self, event, seconds):
        deadline = self.now() + seconds
        while not event.is_set() and self.now() < deadline:
            await super().wait(event, min(deadline - self.now(), 0.05))
        return event.is_set()


async def eventually(condition, describe=lambda: "", *, seconds=40, meanwhile=lambda: None):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while True:
        value = condition()
        if value := (await value if inspect.isawaitable(value) else value):
            return value
        assert time.monotonic() < deadline, f"It never happened. {describe()}"
        meanwhile()
        await asyncio.sleep(0.02)
