"""Doing the errands, as people would: ask, wait, approve or cancel, and wait again."""

import asyncio
import contextlib

from tests.chaos.errands import PEOPLE
from tests.chaos.threads import THREADS

_AT_ONCE = 24


async def run_errands(stage, errands):
    plan, room = stage.plan, asyncio.Semaphore(_AT_ONCE)

    async def attend(errand):
        try:
            with contextlib.suppress(TimeoutError):  # The checker will find it unanswered.
                async with asyncio.timeout(plan.patience / plan.pace):
                    await _see_through(stage, errand)
        finally:
            room.release()

    async with asyncio.TaskGroup() as group:
        for errand in errands:
            await room.acquire()
            group.create_task(attend(errand))
            await asyncio.sleep(plan.spacing / plan.pace)


async def _see_through(stage, errand):
    thread = errand.thread = THREADS[errand.channel](stage, errand)

    async def ends_before(condition):
        while not ((sight := await thread.look()).ending or condition(sight)):  # noqa: ASYNC110
            await asyncio.sleep(1)
        return sight.ending

    await thread.ask()
    # An approval is used up when its call starts, so a run that is lost just then asks again.
    answered = set()
    while errand.kind == "approval" and not await ends_before(lambda s: s.prompts - answered):
        answered.update((await thread.look()).prompts)
        await asyncio.gather(*map(thread.approve, PEOPLE[:2]))
    hanging = stage.team.model.hanging
    if errand.kind == "cancel" and not await ends_before(
        lambda s: s.tasks and errand.tag in hanging
    ):
        await thread.cancel()
    await ends_before(lambda _: False)
    while (await thread.look()).owes_a_reply:  # noqa: ASYNC110
        await asyncio.sleep(1)
