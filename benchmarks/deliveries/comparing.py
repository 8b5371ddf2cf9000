"""Shipmate, Probot and a bare server take the same flood in turn, each freshly started."""

import shutil
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.deliveries import chart, ours, rivals
from benchmarks.deliveries.comments import Comments
from benchmarks.deliveries.sending import Answers, Sender
from benchmarks.figures import Figure, spread

CHART = Path(__file__).parents[2] / "docs" / "images" / "deliveries.svg"

_ROUNDS = 5
_WARM_UP, _SECONDS = 3, 2
_SHIPMATE, _PROBOT, _BARE = "Shipmate", "Probot", "Bare aiohttp"
_MIXED = "Deliveries a second, one in ten a command"
_COMMANDS = "Deliveries a second, all commands"
_MEMORY = "Peak memory under that load, in MB"


class Race:
    def __init__(self, team: Any, sender: Sender) -> None:
        self._team = team
        self._sender = sender
        self.samples: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        self.first_starts: list[float] = []
        self.starts: list[float] = []
        self.handled: list[float] = []

    async def shipmate(self) -> None:
        team = self._team
        shutil.rmtree(team.data, ignore_errors=True)
        for times in (self.first_starts, self.starts):
            await team.stop()
            began = time.perf_counter()
            await team.start(process=True, workers=0, max_tasks_per_hour=1000)
            times.append(time.perf_counter() - began)
        loads = await self._load(_SHIPMATE, ours.server(team), _WARM_UP)
        await ours.kill_and_check(team, loads)
        self.handled.append(ours.handled(team) / sum(load.seconds for load in loads))

    async def rival(self, name: str, command: Sequence[str], warm_up: float) -> None:
        async with rivals.running(self._team, command) as server:
            await self._load(name, server, warm_up)

    async def _load(self, name: str, server: rivals.Server, warm_up: float) -> list[Answers]:
        loads = [await self._sender.flood(server.port, one_in=10, seconds=warm_up)]
        for measure, one_in in ((_MIXED, 10), (_COMMANDS, 1)):
            loads.append(await self._sender.flood(server.port, one_in=one_in, seconds=_SECONDS))
            self.samples[measure][name].append(loads[-1].rate)
        self.samples[_MEMORY][name].append(server.peak_megabytes())
        return loads


async def measure(team: Any) -> AsyncIterator[Figure]:
    probot = rivals.probot()
    with closing(Sender(await Comments.of(team))) as sender:
        race = Race(team, sender)
        for _ in range(_ROUNDS):
            await race.shipmate()
            await race.rival(_PROBOT, probot, _WARM_UP)
            await race.rival(_BARE, rivals.BARE, 0.5)  # It has no compiler to warm.
    CHART.write_text(chart.draw(race.samples, ours=_SHIPMATE))

    for name, target in ((_MIXED, 1.5), (_COMMANDS, 1), (_MEMORY, 1)):
        samples = race.samples[name]
        ratio = median(samples[_SHIPMATE]) / median(samples[_PROBOT])
        note = "; ".join(f"{server} {spread(each)}" for server, each in samples.items())
        if name == _COMMANDS:
            note += f". Shipmate also handled {median(race.handled):.0f} a second"
        yield Figure(name, ratio, target, "times Probot", note, at_least=name != _MEMORY)
    note = (
        f"{_ROUNDS} starts; slowest {max(race.starts):.2f} s. "
        f"The first, which makes the database, takes {median(race.first_starts):.2f} s"
    )
    yield Figure("Start to ready, median", median(race.starts), 1.5, "s", note)
