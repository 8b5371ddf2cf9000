"""Setting a run up: the stand-ins, the repositories, the cast and the balancer between them."""

import asyncio
import contextlib
import os
from collections import Counter
from pathlib import Path
from signal import SIGKILL

import aiohttp
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from playground.server import Playground
from tests.chaos.balancer import Balancer
from tests.chaos.cast import Actor
from tests.chaos.errands import FILES, PEOPLE, REPOSITORIES, RUNNING_PER_PERSON, errands_for
from tests.chaos.model import Model
from tests.chaos.weather import Weather
from tests.conversations.workers.fleet import SCOPES
from tests.playground.world import World, commit, git, rsa_key
from tests.support.api import Api
from tests.support.bots import clean_environment
from tests.support.clock import SharedClock
from tests.support.pull import HALF
from tests.support.stores import shared_settings
from tests.support.team import Team
from tests.support.workspace import Workspace

_LIMITS = {
    "max_running_per_user": RUNNING_PER_PERSON,
    "max_tasks_per_hour": 10_000,
    "max_daily_cost_usd": 1000,
    "api_reads_per_minute": 100_000,
    "api_writes_per_minute": 100_000,
}


class Stage(contextlib.AsyncExitStack):
    """With `postgres`, two servers and three workers. Else a working server and one worker."""

    def __init__(self, folder, plan, postgres=None, s3=None):
        super().__init__()
        self.folder, self.plan, self.postgres, self._s3 = folder, plan, postgres, s3
        self.errands, self.tally = errands_for(plan), Counter()
        self.weather = Weather(plan, self.tally)
        self.servers, self.workers = [], []
        self.callbacks, self.api_answers = [], set()

    @property
    def cast(self):
        return self.servers + self.workers

    async def __aenter__(self):
        try:
            await self._open_stand_ins()
            await self._add_repositories()
            await self._start_cast()
        except BaseException:
            await self.aclose()
            raise
        return self

    async def _open_stand_ins(self):
        enter, clock = self.enter_async_context, SharedClock(self.folder / "clock")
        self.callback(asyncio.create_task(self._hurry(clock)).cancel)
        key = rsa_key("app")[1]
        playground = await enter(Playground(self.folder / "github", now=clock.now, private_key=key))
        playground.faults.take = self.weather.fault_for
        github = World(playground, clock.now, await enter(aiohttp.ClientSession()), self.folder, [])
        model = await enter(Model(self.errands, self.weather))
        self.team = Team(self.folder, clock, github, model)
        self.balancer = await enter(Balancer(self.plan, self.tally))
        listener = await enter(RawTestServer(self._hear))
        self.listener_url = str(listener.make_url("/heard"))

    async def _add_repositories(self):
        playground = self.team.playground
        for name in REPOSITORIES:
            await playground.add_repository(name, files=FILES)
            playground.set_role(name, "visitor", "write")
            reviewed = [e.tag for e in self.errands if (e.kind, e.repository) == ("review", name)]
            if reviewed:
                clone = await self.team.github.clone(name=name)
                await commit(clone, {"half.py": HALF})
                await git(clone, "push", "origin", *(f"HEAD:refs/heads/{tag}" for tag in reviewed))

    async def _start_cast(self):
        team, several = self.team, bool(self.postgres)
        team.storage = shared_settings(self.postgres, self._s3) if several else {}
        own = {"workers": 0 if several else 4, "private_hosts": "127.0.0.1", **_LIMITS}
        self.settings = team.settings(**Workspace(team).settings(), **own)
        self.servers += self._actors("serve", 1 + several, self.settings)
        team.data = self.servers[0].data
        self.tokens = {person: (await Api.of(team, person)).token for person in PEOPLE}
        self.tokens["worker"] = (await Api.of(team, held=SCOPES)).token
        model = {
            name: self.settings[name] for name in ("sandbox", "model_api_key", "model_base_url")
        }
        line = {"url": self.balancer.url, "token": self.tokens["worker"], "workers": 2}
        self.workers += self._actors(
            "worker", 3 if several else not self.plan.disk_mb, model | line
        )

        self.push_async_callback(self._strike)
        await asyncio.gather(*(server.start() for server in self.servers))
        self.balancer.servers = self.servers
        await asyncio.gather(*(worker.start() for worker in self.workers))
        team.playground.webhook_url = f"{self.balancer.url}/webhooks/github"
        team.playground.slack.request_url = f"{self.balancer.url}/webhooks/slack"

    def _actors(self, role, count, settings):
        environment, clock = clean_environment(**settings), self.team.clock
        folders = (self.folder / f"{role}{number}" for number in range(count))
        return [Actor(role, folder, environment, self.plan, clock) for folder in folders]

    async def _strike(self):
        for actor in self.cast:
            if actor.process:
                actor.signal(SIGKILL)
                await actor.process.wait()

    async def _hurry(self, clock):
        """Not while the machine is overloaded, or healthy workers would keep losing leases."""
        while self.plan.pace > 1:
            await asyncio.sleep(0.05)
            runnable = int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0])
            if runnable <= 2 * len(os.sched_getaffinity(0)):
                clock.skip(0.05 * (self.plan.pace - 1))

    async def _hear(self, request):
        self.callbacks.append((request.path.rpartition("/")[2], await request.json()))
        return web.Response(status=204)
