"""A recipe over a fleet, under GitHub's rate limits, with the server killed on the way.

The clock runs as it does, and jumps ahead whenever the server only waits for it.
"""

import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from statistics import median
from typing import Any

from benchmarks.figures import Figure, spread
from tests.support import shop
from tests.support.clock import SharedClock, eventually
from tests.support.fleet import FRESH, STALE, Fleet
from tests.support.team import open_team

_ROUNDS = 3
_BUSY = (
    "SELECT 1 FROM runs WHERE completed_at IS NULL AND state != 'QUEUED'"
    " UNION SELECT 1 FROM inbox WHERE claimed_by IS NOT NULL"
)
_ENDED = "SELECT 1 FROM tasks WHERE completed_at IS NOT NULL"
_LEASES = (
    "SELECT runs.requester FROM events JOIN runs ON runs.id = run_id"
    " WHERE type = 'hydration_started'"
    " AND at >= (SELECT created_at FROM tasks WHERE parent IS NULL) ORDER BY at"
)


@dataclass(frozen=True)
class Outcome:
    seconds: float
    minutes_at_github: float
    wrong: int
    refusals: int
    passed_by: int


async def measure(team: Any) -> AsyncIterator[Figure]:
    small: list[float] = []
    large: list[float] = []
    for turn in range(_ROUNDS):
        for size, times in ((20, small), (200, large)):
            times.append((await run(team.folder / f"{size}-{turn}", size, disturbed=False)).seconds)
    note = f"medians of {_ROUNDS}, in seconds: {spread(large, 1)} against {spread(small, 1)}"
    ratio = median(large) / median(small)
    yield Figure("Campaign over 200 repositories, against 20", ratio, 10, "times", note)

    shaken = await run(team.folder / "killed", 200, disturbed=True)
    name = "Repositories of 200 with a pull request too many or too few"
    yield Figure(name, shaken.wrong, 0, note="180 need one; the server is killed twice")
    note = f"it takes {shaken.minutes_at_github:.0f} minutes by GitHub's clock"
    yield Figure("Rate-limit refusals in that campaign", shaken.refusals, 0, note=note)
    yield Figure("Its tasks that start ahead of a waiting `/agent fix`", shaken.passed_by, 0)


async def run(folder: Any, size: int, *, disturbed: bool) -> Outcome:
    folder.mkdir()
    async with open_team(folder, SharedClock(folder / "clock")) as team:
        await team.start(process=True, model=None)
        fleet = await Fleet.of(team)
        repositories = {f"r{n:03}": STALE if n % 10 else FRESH for n in range(size)}
        await fleet.add(**repositories)
        issue = await team.issue(shop.FILES)
        team.playground.enforce_limits()

        began, at_github = time.perf_counter(), team.clock.now()
        await fleet.start(repositories=["demo/r*"])
        if disturbed:
            for share in (0.3, 0.6):
                await _until(team, f"{_ENDED} LIMIT 1 OFFSET {int(size * share)}")
                await team.until_stored(
                    "SELECT 1 FROM runs WHERE state = 'PR_CREATING'", skipping=0.1
                )
                await team.bot.kill()
                await team.restart()
            await issue.say("/agent fix")
            await issue.pull_request()
        await _until(team, "SELECT 1 FROM campaigns WHERE completed_at IS NOT NULL")
        seconds, minutes = time.perf_counter() - began, (team.clock.now() - at_github) / 60

        pulls = await fleet.pulls()
        wrong = sum(pulls.get(name, 0) != (files is STALE) for name, files in repositories.items())
        refusals = sum(call.status in (403, 429) for call in team.bot_calls())
        passed_by = team.stored(_LEASES).index("maintainer") if disturbed else 0
        return Outcome(seconds, minutes, wrong, refusals, passed_by)


async def _until(team: Any, query: str) -> None:
    idle = 0

    def hurry() -> None:
        nonlocal idle
        idle = 0 if team.stored(_BUSY) else idle + 1
        team.clock.skip(min(max(idle - 3, 0) * 2, 60))

    await eventually(lambda: team.stored(query), seconds=900, meanwhile=hurry)
