"""How fast a label becomes a review, and how many calls that takes."""

from collections.abc import AsyncIterator
from statistics import median
from typing import Any

from benchmarks.figures import Figure
from tests.support import shop
from tests.support.model import says
from tests.support.pull import Pull, finds

_ROUNDS = 5


async def review_once(team: Any, files: int, number: int) -> tuple[float, int]:
    """Each in a repository of its own, so that there is no mirror yet."""
    changes = {f"lib/f{n}.py": f"value = {n}\n" * 20 for n in range(files)}
    name = f"demo/shop-{files}-{number}"
    pull = await Pull.open(team, changes, files=shop.configured(f"# {name}"), repository=name)
    await team.settle()
    team.playground.calls.clear()
    await pull.label("agent:review")
    await team.until(lambda: team.bot_calls("POST", "/reviews"))
    await team.until(lambda: not team.stored("SELECT id FROM tasks WHERE completed_at IS NULL"))
    await team.settle()
    sent = next(d for d in reversed(team.playground.deliveries) if d.action == "labeled").sent_at
    (posted,) = team.bot_calls("POST", "/reviews")
    calls = [c for c in team.bot_calls() if ".git/" not in c.path and "/hook/" not in c.path]
    return posted.at - sent, len(calls)


async def measure(team: Any) -> AsyncIterator[Figure]:
    team.model.will(finds(path="lib/f0.py", suggestion="value = 1"), says("One fault."))
    await team.start(process=True)
    await review_once(team, 1, 0)
    for files, target in ((10, 1), (1000, 5)):
        runs = [await review_once(team, files, number) for number in range(_ROUNDS)]
        times, calls = zip(*runs, strict=True)
        note = f"{_ROUNDS} reviews, no mirror yet; slowest {max(times):.2f} s"
        yield Figure(f"Label to review, {files:,} files, median", median(times), target, "s", note)
        note = "the whole task, beside one git fetch"
        yield Figure(f"API calls for a review, {files:,} files", max(calls), 15, note=note)
