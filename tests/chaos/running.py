"""One run from end to end: the storm, the calm after it, and the evidence."""

import asyncio
import contextlib
import re
import time
from signal import SIGTERM

import aiohttp

from tests.chaos import evidence
from tests.chaos.cast import strays
from tests.chaos.checker import findings
from tests.chaos.mishaps import Mishaps
from tests.chaos.people import run_errands
from tests.chaos.stage import Stage

_LONGEST_CALM = 240


async def play(folder, plan, postgres=None, s3=None):
    async with Stage(folder, plan, postgres, s3) as stage:
        await storm(stage, stage.errands)
        return await conclude(stage)


async def storm(stage, errands):
    over, began = asyncio.Event(), time.monotonic()
    stage.weather.rough = stage.balancer.rough = True
    async with asyncio.TaskGroup() as group:
        group.create_task(Mishaps(stage).until(over))
        await run_errands(stage, errands)
        over.set()
    stage.weather.rough = stage.balancer.rough = False
    stage.tally["seconds"] += round(time.monotonic() - began)


async def calm(stage):
    """Until nothing more is owed. If that never comes, the checker will say what is missing."""
    deadline, quiet = time.monotonic() + _LONGEST_CALM, 0
    while quiet < 3 and time.monotonic() < deadline:
        await asyncio.sleep(0.5)
        quiet = quiet + 1 if await _is_idle(stage) else 0


async def conclude(stage):
    await calm(stage)
    cases, trees = await evidence.cases_of(stage), evidence.work_trees(stage)
    processes = strays(stage.team.model.endless)
    for actors in (stage.workers, stage.servers):
        await asyncio.gather(*(actor.end(SIGTERM) for actor in actors))
    processes += strays(*(f"{actor.folder}/" for actor in stage.cast))
    shown = evidence.shown_by(stage)
    seen = evidence.Evidence(
        cases=cases,
        kept_receipts=set(re.findall(r"receipt-\w+", shown["the model"])),
        secrets=evidence.secrets_of(stage),
        shown=shown,
        trees=trees,
        processes=processes,
        bad_exits=[each for actor in stage.cast for each in actor.bad_exits],
    )
    _report(stage, seen)
    return seen


def surprises(seen):
    """The tasks that ended otherwise than they would have on a good day."""
    return [case for case in seen.cases if case.sight.ending != case.errand.ending]


async def _is_idle(stage):
    if "cleaning" not in stage.plan.guards_off and evidence.work_trees(stage):
        return False
    with contextlib.suppress(aiohttp.ClientError):
        async with stage.team.github.session.get(f"{stage.balancer.url}/ready") as answer:
            return answer.ok and await answer.json() == {"status": "ready", "inbox": 0, "outbox": 0}
    return False


def _report(stage, seen):
    print(f"\n{stage.plan} on {'PostgreSQL' if stage.postgres else 'SQLite'}")
    for name, count in sorted(stage.tally.items()):
        print(f"{count:6} {name}")
    print(f"{len(seen.cases) - len(surprises(seen)):6} of {len(seen.cases)} ended as on a good day")
    for case in surprises(seen):
        print(f"       {case.errand}: {[post.text[:300] for post in case.sight.posts]}")
    for rule, found in findings(seen).items():
        print(f"{len(found):6} {rule}: {found[:5]}")
