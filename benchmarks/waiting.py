"""Waiting is free: tasks that wait for approval do not slow down a new one.

Two servers with one worker each run side by side, one idle and one with tasks waiting. They get
new tasks in turn, so that whatever else the machine does falls on both.
"""

import asyncio
from collections.abc import AsyncIterator
from statistics import median
from typing import Any

from benchmarks.figures import Figure
from benchmarks.fixing import fix_once, sample_files
from tests.support.team import open_team

WAITING = 200
_ROUNDS = 20
_ASKS_FIRST = (
    "setup: []\nverify: []\nrecipes: {default: touch new}\napprovals: {pull_request: always}"
)


async def measure(busy: Any) -> AsyncIterator[Figure]:
    async with open_team(busy.folder / "idle") as idle:
        for team in (idle, busy):
            await team.start(process=True, workers=1, model=None, max_tasks_per_hour=1000)
        files = {".github/agent.yml": _ASKS_FIRST}
        for issue in [await busy.fix(files=files) for _ in range(WAITING)]:
            await issue.reply("May I publish")
        await busy.settle()
        parked = busy.stored("SELECT id FROM tasks WHERE status = 'AWAITING_APPROVAL'")

        times: tuple[list[float], list[float]] = ([], [])
        for _ in range(_ROUNDS + 1):
            for team, taken in zip((idle, busy), times, strict=True):
                taken.append((await fix_once(team, "demo/sample", sample_files()))[1])
                await asyncio.sleep(0.05)
    alone, crowded = (median(taken[1:]) for taken in times)  # The first fills the mirror.
    note = f"medians of {_ROUNDS}: {crowded:.2f} s against {alone:.2f} s"
    name = f"A new task with {len(parked)} waiting for approval, against an idle server"
    yield Figure(name, crowded / alone, 1.2, "times", note)
