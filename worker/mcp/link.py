"""One run's connection to one server. Whatever goes wrong with it comes out as `Broken`."""

import asyncio
import importlib
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, TypeVar

from core.mcp.model import Server
from core.text.quantities import format_duration
from worker.mcp.protocol import Broken, Listed, Result, Session, Surroundings

T = TypeVar("T")

_CLOSING = 3
"""Seconds, which are more than a process is given to stop by itself."""


class Link:
    """A connection that fails is dropped, and the next use makes another. No call is repeated."""

    def __init__(self, name: str, server: Server, folder: Path, surroundings: Surroundings) -> None:
        self.name = name
        self.server = server
        self._folder = folder
        self._surroundings = surroundings
        self._holder: asyncio.Task[None] | None = None
        self._session: asyncio.Future[Session]
        self._turn = asyncio.Lock()

    async def tools(self) -> list[Listed]:
        return await self._use(lambda session: session.tools(), self.server.start_timeout)

    async def call(self, tool: str, arguments: dict[str, Any]) -> Result:
        return await self._use(lambda session: session.call(tool, arguments), self.server.timeout)

    async def aclose(self) -> None:
        if (holder := self._holder) and not holder.done():
            if not holder.cancelling():
                holder.cancel()
            while (await asyncio.wait([holder], timeout=_CLOSING))[1]:
                holder.cancel()  # A server that hangs does not answer a goodbye either.
        if holder and not holder.cancelled():
            holder.exception()  # Told already, or of no matter now.

    async def _use(self, act: Callable[[Session], Awaitable[T]], seconds: float) -> T:
        async with self._turn:
            if self._holder is None or self._holder.done():
                await self.aclose()
                await _load_library()
                self._session = asyncio.get_running_loop().create_future()
                self._holder = asyncio.create_task(self._hold(self._session))
            session = await self._watch(self._holder, self._session, self.server.start_timeout)
            return await self._watch(self._holder, asyncio.ensure_future(act(session)), seconds)

    async def _hold(self, ready: asyncio.Future[Session]) -> None:
        """In a task of its own: when a connection fails, the library cancels the one it is in."""
        from worker.mcp.session import open_session

        async with open_session(self.server, self._folder, self._surroundings) as session:
            ready.set_result(session)
            await asyncio.Event().wait()

    async def _watch(
        self, holder: asyncio.Task[None], step: asyncio.Future[T], seconds: float
    ) -> T:
        both: list[asyncio.Future[Any]] = [holder, step]
        try:
            done, _ = await asyncio.wait(both, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        finally:
            if isinstance(step, asyncio.Task):
                step.cancel()
        if step in done and not step.exception():
            return step.result()
        if step in done:
            # If the connection is failing too, it knows the cause.
            await asyncio.wait([holder], timeout=_CLOSING)
        await self.aclose()
        if not done:
            raise Broken(f"did not answer within {format_duration(seconds)}")
        errors = (each.exception() for each in both if each.done() and not each.cancelled())
        raise _as_broken(next(filter(None, errors), None))


async def _load_library() -> None:
    try:
        await asyncio.to_thread(importlib.import_module, "worker.mcp.session")
    except ImportError as error:
        remedy = "cannot be used until the worker has the extra: pip install '.[mcp]'"
        raise Broken(remedy, str(error)) from None


def _as_broken(error: BaseException | None) -> Broken:
    while isinstance(error, BaseExceptionGroup):
        error = (error.subgroup(Broken) or error).exceptions[0]
    if isinstance(error, Broken):
        return error
    return Broken("could not be reached, or gave no usable answer", f"{error!r}")
