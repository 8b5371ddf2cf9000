"""How fast the API reads from a large database, against one a tenth of its size.

Both hold copies of one real task, all of one person's, which is the worst case for a list.
"""

import os
import random
import sqlite3
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, closing
from pathlib import Path
from typing import Any

from benchmarks.figures import Figure, percentile
from tests.support import shop
from tests.support.api import Api
from tests.support.team import open_team

TASKS = 100_000
_EVENTS_EACH = 10
_SAMPLES = 400
_PATHS = {
    "get": "/tasks/{}",
    "list": "/tasks",
    "list by status": "/tasks?status=FAILED,RUNNING",
    "events": "/tasks/{}/events",
}


def task_id(number: int) -> str:
    return f"T{number:025}"


def multiply(database: Path, count: int) -> None:
    """From the one task that is there, spread over the last 30 days. One in a hundred failed."""
    task, run = "printf('T%025d', n)", "printf('R%025d', n)"
    ago = f"- (n * 7919 % {count}) * {30 * 86400 / count}"
    own = {
        "tasks": {
            "id": task,
            "thread": task,
            "status": "iif(n % 100, status, 'FAILED')",
            "created_at": f"created_at {ago}",
        },
        "runs": {"id": run, "task_id": task},
        "ledger": {"id": "NULL", "task_id": task, "run_id": run, "at": f"at {ago}"},
        "events": {"task_id": task, "run_id": run},
    }
    with closing(sqlite3.connect(database)) as db, db:
        db.execute("PRAGMA synchronous=OFF")
        for table, changed in own.items():
            names = [row[1] for row in db.execute(f"PRAGMA table_info({table})") if row[1] != "seq"]
            values = ", ".join(changed.get(name, f'"{name}"') for name in names)
            columns = ", ".join(f'"{name}"' for name in names)
            db.execute(f"CREATE TEMP TABLE one AS SELECT * FROM {table} LIMIT {_EVENTS_EACH}")
            db.execute(
                "WITH RECURSIVE numbers(n) AS"
                f" (SELECT 1 UNION ALL SELECT n + 1 FROM numbers LIMIT {count})"
                f" INSERT INTO {table} ({columns}) SELECT {values} FROM numbers CROSS JOIN one"
            )
            db.execute("DROP TABLE one")


async def filled(team: Any, count: int) -> Any:
    team.model.will(shop.MEND, shop.DONE)
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    await team.start(process=True, api_reads_per_minute=10**6)
    api = await Api.of(team)
    await api.submit(wait=True)
    await team.stop()
    multiply(team.data / "shipmate.db", count)
    os.sync()  # Or the disk would be busy with that while the calls are timed.
    await team.restart(workers=0)
    return api


async def timed(api: Any, path: str) -> float:
    began = time.perf_counter()
    async with api.team.github.session.get(
        api.team.bot.url + path, headers={"X-API-Key": api.token}
    ) as response:
        await response.read()
        response.raise_for_status()
    return (time.perf_counter() - began) * 1000


async def measure(team: Any) -> AsyncIterator[Figure]:
    async with AsyncExitStack() as stack:
        (team.folder / "small").mkdir()
        other = await stack.enter_async_context(open_team(team.folder / "small"))
        servers = {TASKS: await filled(team, TASKS), TASKS // 10: await filled(other, TASKS // 10)}
        choose = random.Random(1)
        for name, path in _PATHS.items():
            samples: dict[int, list[float]] = {count: [] for count in servers}
            for _ in range(_SAMPLES):
                for count, api in servers.items():
                    samples[count].append(
                        await timed(api, "/v1" + path.format(task_id(choose.randint(1, count))))
                    )
            large, small = (percentile(each, 0.95) for each in samples.values())
            yield Figure(
                f"API {name}, p95, with 100,000 tasks", large, 10, "ms", f"{_SAMPLES} calls"
            )
            yield Figure(f"API {name}, against 10,000 tasks", large / small, 1.5, "times")
