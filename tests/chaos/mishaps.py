"""What happens to the processes, the database and the disk. Each mishap ends with them restored."""

import asyncio
import contextlib
import errno
from functools import partial
from signal import SIGCONT, SIGKILL, SIGSTOP, SIGTERM

_PAST_A_LEASE = 36


class Mishaps:
    def __init__(self, stage):
        self._stage = stage
        self._dice = stage.plan.dice("mishaps")

    async def until(self, over):
        """Every kind happens at least once. The servers' and the workers' overlap."""
        stage, decks, rounds = self._stage, [], self._stage.plan.rounds
        if stage.plan.disk_mb:
            decks, rounds = [{"disk full": partial(self._fill_disk, stage.servers)}], 3
        else:
            servers = self._of("server", stage.servers)
            servers["server killed during a post"] = self._kill_during_a_post
            if stage.postgres:
                servers["database crashed"] = self._crash_database
            decks += [servers, self._of("worker", stage.workers)]
        async with asyncio.TaskGroup() as group:
            for deck in decks:
                group.create_task(self._deal(deck, rounds, over))

    def _of(self, role, actors):
        return {
            f"{role} killed": partial(self._restart, actors, SIGKILL),
            f"{role} stopped": partial(self._restart, actors, SIGTERM),
            f"{role} frozen": partial(self._freeze, actors),
        }

    async def _deal(self, deck, rounds, over):
        dice, dealt = self._stage.plan.dice(next(iter(deck))), 0
        for _ in range(rounds):
            for name in dice.sample(list(deck), len(deck)):
                await self._let_it_work(over)
                await self._pass(dice.uniform(0, 15), over)
                if over.is_set() and dealt >= len(deck):
                    return
                await deck[name]()
                self._stage.tally[name] += 1
                dealt += 1

    async def _let_it_work(self, over):
        """On a busy machine, restarts by the clock alone would leave no time for anything else."""
        served = self._stage.team.model.served
        before = len(served)
        for _ in range(300):
            if len(served) < before + self._stage.plan.calls_between:
                await self._pass(1, over)

    async def _restart(self, actors, number):
        actor = self._dice.choice(actors)
        await actor.end(number)
        await self._pass(self._dice.choice((0, 3, _PAST_A_LEASE if len(actors) > 1 else 10)))
        await actor.start()

    async def _freeze(self, actors):
        actor = self._dice.choice(actors)
        actor.signal(SIGSTOP)
        await self._pass(_PAST_A_LEASE)
        actor.signal(SIGCONT)

    async def _kill_during_a_post(self):
        """All of them, since nobody can tell whose post it is."""
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._stage.weather.post_under_way(), 20 / self._stage.plan.pace)
        await asyncio.gather(*(server.end(SIGKILL) for server in self._stage.servers))
        await asyncio.gather(*(server.start() for server in self._stage.servers))

    async def _crash_database(self):
        await asyncio.to_thread(self._stage.postgres.stop)
        try:
            await self._pass(self._dice.choice((1, 10, 20)))
        finally:
            await asyncio.to_thread(self._stage.postgres.start)

    async def _fill_disk(self, servers):
        """It is topped up, because work trees that are removed make room."""
        ballast = servers[0].seen_data / "ballast"
        with ballast.open("wb", buffering=0) as file:
            for _ in range(160):
                try:
                    for _ in range(self._stage.plan.disk_mb + 1):
                        file.write(bytes(2**20))
                    raise AssertionError("The disk is larger than it was made.")
                except OSError as error:
                    if error.errno != errno.ENOSPC:
                        raise
                await asyncio.sleep(0.05)
        ballast.unlink()

    async def _pass(self, seconds, unless=None):
        await self._stage.team.clock.wait(unless or asyncio.Event(), seconds)
