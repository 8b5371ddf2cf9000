"""The command answers at once: no verb's imports are paid for until it runs."""

import asyncio
import sys
import time
from collections.abc import AsyncIterator
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.figures import Figure

_ROUNDS = 20


async def measure(_: Any) -> AsyncIterator[Figure]:
    times = [await _help() for _ in range(_ROUNDS + 1)][1:]  # The first compiles the modules.
    note = f"{_ROUNDS} runs; slowest {max(times):.2f} s"
    yield Figure("`shipmate --help`, median", median(times), 0.3, "s", note)


async def _help() -> float:
    command, root = (sys.executable, "-m", "bot", "--help"), Path(__file__).parents[1]
    began = time.perf_counter()
    process = await asyncio.create_subprocess_exec(
        *command, cwd=root, stdout=asyncio.subprocess.DEVNULL
    )
    if await process.wait():
        raise RuntimeError("`shipmate --help` failed.")
    return time.perf_counter() - began
