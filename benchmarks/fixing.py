"""How fast `/agent fix` is, and how many writes it takes.

The bot is a process of its own, with its sandbox. The playground and an instant model are in
this one. Times are read from the playground's log of deliveries and calls.
"""

import asyncio
from collections.abc import AsyncIterator, Mapping
from statistics import median
from typing import Any

from benchmarks.figures import Figure, percentile
from playground import samples
from tests.support.model import calls, says
from tests.support.webhooks import last_comment_delivery

MEND = calls("edit_file", path="shop/cart.py", old_string="= lines", new_string="= list(lines)")


def sample_files() -> dict[str, bytes]:
    paths = (path for path in samples.SAMPLE_PATH.rglob("*") if path.is_file())
    return {str(path.relative_to(samples.SAMPLE_PATH)): path.read_bytes() for path in paths}


async def fix_once(team: Any, repository: str, files: Mapping[str, bytes]) -> tuple[float, float]:
    """Seconds from the webhook to the reaction and to the pull request, with nothing subtracted."""
    issue = await team.issue(files, repository=repository)
    await team.playground.settled()
    team.playground.calls.clear()
    await issue.say("/agent fix")
    await team.playground.settled()
    sent = last_comment_delivery(team).sent_at
    await team.until(lambda: team.bot_calls("POST", "/pulls"))
    await issue.pull_request()
    await team.until(lambda: not any((team.data / "work").iterdir()))
    (eyes,), (pull,) = team.bot_calls("POST", "/reactions"), team.bot_calls("POST", "/pulls")
    return eyes.at - sent, pull.at - sent


def own_commands(team: Any) -> float:
    """Seconds that the repository's checks took in the latest run, before and after."""
    (seconds,) = team.stored(
        "SELECT sum((value ->> '$.before.seconds') + (value ->> '$.after.seconds'))"
        " FROM runs, json_each(work, '$.verification.checks')"
        " WHERE seq = (SELECT max(seq) FROM runs)"
    )
    return float(seconds)


async def measure(team: Any) -> AsyncIterator[Figure]:
    team.model.will(MEND, says("Each cart now has a list of its own."))
    await team.start(process=True, max_tasks_per_hour=1000)
    await fix_once(team, "demo/warm-up", sample_files())

    await fix_once(team, "demo/sample", sample_files())
    writes = [
        call for call in team.bot_calls() if call.method != "GET" and "upload" not in call.path
    ]
    created = [call for call in writes if call.status == 201 and "tokens" not in call.path]
    yield Figure("Content-creating calls for a task", len(created), 3)
    yield Figure("Writes for a task", len(writes), 8, note="with the push and three new tokens")

    reactions, small = [], []
    for _ in range(40):
        eyes, pull = await fix_once(team, "demo/sample", {})
        reactions.append(eyes * 1000)
        small.append(pull - own_commands(team))
    note = f"40 tasks; median {median(reactions):.0f} ms"
    yield Figure("Webhook to 👀, p95", percentile(reactions, 0.95), 100, "ms", note)
    note = f"40 tasks; slowest {max(small):.2f} s"
    yield Figure("Comment to pull request, sample, median", median(small), 1, "s", note)

    filler = {f"lib/{n // 100}/{n}.txt": f"line of file {n}\n".encode() * 60 for n in range(20_000)}
    await team.playground.add_repository("demo/large", files=sample_files() | filler)
    await fix_once(team, "demo/large", {})
    large = []
    for _ in range(7):
        await asyncio.sleep(1)
        large.append((await fix_once(team, "demo/large", {}))[1] - own_commands(team))
    note = f"7 tasks, warm mirror; slowest {max(large):.2f} s"
    yield Figure("Comment to pull request, 20,000 files, median", median(large), 3, "s", note)
