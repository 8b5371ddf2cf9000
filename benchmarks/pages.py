"""How fast the dashboard's pages are served from a large database, and a long diff is opened."""

import importlib
import random
import sqlite3
import time
from collections.abc import AsyncIterator
from contextlib import closing
from typing import Any

from benchmarks.figures import Figure, percentile
from benchmarks.reading import TASKS, filled, task_id
from tests.support import shop
from tests.support.browser import chromium
from tests.support.model import runs
from tests.support.viewer import Viewer

_SAMPLES = 60
_LINES = 20_000
_WRITE = f"seq {_LINES} | sed 's/.*/value_& = max(&, len(\"text\"))  # A note./' > long.py"
_WATCH = """
window.longest = 0;
new PerformanceObserver((seen) => {
  for (const each of seen.getEntries()) window.longest = Math.max(window.longest, each.duration);
}).observe({type: "longtask", buffered: true});
"""


async def measure(team: Any) -> AsyncIterator[Figure]:
    api = await filled(team, TASKS)
    migration = importlib.import_module("core.store.migrations.versions.0005_dashboard")
    with closing(sqlite3.connect(team.data / "shipmate.db")) as db:
        db.executescript(f"DELETE FROM daily_totals; {migration.TALLY}")
    await team.restart(workers=1, max_tasks_per_hour=10**6, max_daily_cost_usd=10_000)
    team.model.will(shop.MEND + runs(_WRITE), shop.DONE)
    long = (await api.submit(wait=True))["task_id"]
    asked = {"repo": shop.NAME, "analyzers": ["secrets"]}
    scan = (await api.post("/scans", asked, headers={"Prefer": "wait=60"}))["task_id"]

    paths = ["/", "/?status=Failed", "/?status=Done&kind=Review&mine=on", "/waiting", "/reports"]
    paths += [f"/reports/{scan}", "/charts?days=90", "/admin", "/tasks/{task}"]
    paths += [f"/tasks/{long}", f"/tasks/{long}/diff?page={{page}}"]
    viewer = Viewer(team)
    async with viewer.session:
        await viewer.sign_in()
        times = {path: await _p95(viewer, path) for path in paths}
    slowest = max(times, key=times.__getitem__)
    note = f"{len(times)} pages, {_SAMPLES} loads each; the task list {times['/']:.0f} ms"
    name = slowest.replace(long, "LONG").replace(scan, "SCAN")
    yield Figure(
        "The slowest page, p95, with 100,000 tasks", times[slowest], 100, "ms", f"`{name}`; {note}"
    )
    yield await _opening(api, f"/tasks/{long}")


async def _p95(viewer: Any, path: str) -> float:
    choose, samples = random.Random(1), []
    for _ in range(_SAMPLES):
        address = path.format(task=task_id(choose.randint(1, TASKS)), page=choose.randint(1, 40))
        began = time.perf_counter()
        await viewer.get(address)
        samples.append((time.perf_counter() - began) * 1000)
    return percentile(samples, 0.95)


async def _opening(api: Any, path: str) -> Figure:
    await api.team.restart()  # So that the diff has not been read before.
    async with chromium() as browser:
        page, url = await browser.new_page(), api.team.bot.url
        await page.request.post(f"{url}/login", form={"token": api.token})
        await page.add_init_script(_WATCH)
        began = time.perf_counter()
        await page.goto(url + path)
        await page.get_by_text("Part 1 of 41").first.wait_for()
        note = f"first load {time.perf_counter() - began:.2f} s; under 50 ms counts as 0"
        await page.screenshot()  # It has been drawn.
        longest = await page.evaluate("window.longest")
    return Figure("Chromium's longest pause on a 20,000-line diff", longest, 200, "ms", note)
