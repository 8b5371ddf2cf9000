"""Being a process: the event loop, signals and the exit code."""

import asyncio
import gc
import shutil
import signal
import sys
from collections.abc import Awaitable, Callable
from typing import NoReturn

import uvloop

from bot.settings.loading import CannotStart


def run_until_stopped(
    main: Callable[[asyncio.Event], Awaitable[int]], *, needs_git: bool = True
) -> NoReturn:
    """The first signal asks `main` to stop. A second one ends the process at once."""

    async def start() -> int:
        stopping, loop = asyncio.Event(), asyncio.get_running_loop()

        def stop(number: signal.Signals) -> None:
            stopping.set()
            loop.remove_signal_handler(number)
            signal.signal(number, signal.SIG_DFL)

        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop, number)
        if needs_git and not shutil.which("git"):
            raise CannotStart("git is not on PATH. Install it, version 2.38 or later.")
        return await main(stopping)

    # What was imported lasts as long as the process. Walking it again would only cause pauses.
    gc.freeze()
    try:
        sys.exit(uvloop.run(start()))
    except CannotStart as problem:
        print(problem, file=sys.stderr)
        sys.exit(2)
