"""How fast Slack is acknowledged under load, and how fast a click shows."""

import asyncio
from collections.abc import AsyncIterator
from statistics import median
from typing import Any

from benchmarks.figures import Figure, percentile
from tests.support.model import runs
from tests.support.workspace import Workspace

_RATE, _SECONDS, _CLICKS = 50, 10, 20
_BUSY = "timeout 2 sh -c 'while :; do :; done'; date +%N > spin"
_ASKS_FIRST = (
    "setup: []\nverify: []\nrecipes: {default: touch new}\napprovals: {pull_request: always}"
)


async def measure(team: Any) -> AsyncIterator[Figure]:
    workspace = Workspace(team)
    await workspace.start(process=True, max_tasks_per_hour=1000)
    yield await _clicks(team, workspace)

    team.model.will(runs(_BUSY))
    for _ in range(2):
        await team.fix()
    await team.until(lambda: len(team.model.asked) >= 2)

    async def ask(number: int) -> Any:
        await asyncio.sleep(number / _RATE)
        return await workspace.slack.command("maintainer", "general", "status demo/shop#1")

    sent = await asyncio.gather(*map(ask, range(_RATE * _SECONDS)))
    running = len(team.stored("SELECT id FROM tasks WHERE status = 'RUNNING'"))
    times = [each.seconds * 1000 if each.status == 200 else float("inf") for each in sent]
    load = f"{len(sent)} commands at {_RATE} a second, {running} tasks each using a core"
    note = f"{load}; median {median(times):.0f} ms"
    yield Figure("Slack acknowledgement, p99", percentile(times, 0.99), 100, "ms", note)


async def _clicks(team: Any, workspace: Any) -> Figure:
    files, times = {".github/agent.yml": _ASKS_FIRST}, []
    for _ in range(_CLICKS):
        issue = await team.fix(
            files=files, repository="demo/guarded", command="/agent fix --recipe default"
        )
        await issue.reply("May I publish")
        prompt = await workspace.sees(f"`demo/guarded#{issue.number}`", "approvals")
        await asyncio.sleep(1.5)  # Slack allows 50 edits a minute, and the bot keeps to that.
        team.playground.calls.clear()
        click = await workspace.slack.click("maintainer", prompt, "approve")
        await issue.pull_request()
        (edit,) = await team.until(
            lambda: [c for c in team.playground.calls if "chat.update" in c.path]
        )
        times.append((edit.at - click.sent_at) * 1000)
    note = f"{_CLICKS} approvals; median {median(times):.0f} ms"
    return Figure("Slack click to updated message, p95", percentile(times, 0.95), 200, "ms", note)
