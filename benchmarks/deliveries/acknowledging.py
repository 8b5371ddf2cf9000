"""How soon a delivery is acknowledged while tasks keep every core busy."""

import os
from collections.abc import AsyncIterator
from contextlib import closing
from statistics import median
from typing import Any

from benchmarks.deliveries import ours
from benchmarks.deliveries.comments import Comments
from benchmarks.deliveries.sending import Sender
from benchmarks.figures import Figure, percentile
from tests.support.model import runs

_RATE, _SECONDS = 200, 15
_BUSY = "timeout 2 sh -c 'while :; do :; done'; date +%N > spin"


async def measure(team: Any) -> AsyncIterator[Figure]:
    comments, cores = await Comments.of(team), os.cpu_count() or 1
    team.model.will(runs(_BUSY))
    await team.start(process=True, workers=cores, max_tasks_per_hour=1000)
    for _ in range(cores):
        await team.fix()
    await team.until(lambda: len(team.model.asked) >= cores)

    with closing(Sender(comments)) as sender:
        port = ours.server(team).port
        load = await sender.steadily(port, one_in=10, seconds=_SECONDS, rate=_RATE)
    running = len(team.stored("SELECT id FROM tasks WHERE status = 'RUNNING'"))
    await ours.kill_and_check(team, [load])

    times = [wait * 1000 for wait in load.waits.values()]
    stored = [load.waits[comment] * 1000 for comment in load.commands]
    note = (
        f"{len(times):,} at {_RATE} a second, {running} tasks each using a core; median "
        f"{median(times):.1f} ms; p99 of the commands alone {percentile(stored, 0.99):.0f} ms"
    )
    yield Figure("Webhook acknowledgement, p99", percentile(times, 0.99), 100, "ms", note)
