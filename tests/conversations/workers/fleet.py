"""Remote workers for a team: in this process with its clock, or as processes to kill."""

import asyncio
import contextlib
import signal
import sys
from pathlib import Path

import aiohttp

from bot.cli.worker import Wishes, attend, host_for
from bot.settings.loading import SettingsReader
from tests.support.api import Api
from tests.support.bots import clean_environment
from tests.support.clock import eventually
from tests.support.model import KEY
from tests.support.sandbox import sandbox_kind
from worker.line import Line, NoAnswer
from worker.remote import RemoteControlPlane

ROOT = Path(__file__).parents[3]
SCOPES = ["agent.worker.lease", "agent.worker.report"]


class LossyLine(Line):
    """The first answer to every call that has a key is lost on its way back."""

    lost = frozenset()

    async def send(self, path, body, patience, key=None):
        answer = await super().send(path, body, patience, key)
        if key and key not in self.lost:
            self.lost |= {key}
            raise NoAnswer("lost")
        return answer


class Fleet(contextlib.AsyncExitStack):
    def __init__(self, team):
        super().__init__()
        self.team = team
        self.data = team.folder / "elsewhere"

    async def __aenter__(self):
        self.token = await self.key(SCOPES)
        self.session = await self.enter_async_context(aiohttp.ClientSession())
        return self

    async def key(self, scopes):
        return (await Api.of(self.team, held=scopes)).token

    def control(self, line=Line):
        clock = self.team.clock
        return RemoteControlPlane(line(self.session, self.team.bot.url, self.token), clock)

    async def post(self, path, token=None, **body):
        url, headers = f"{self.team.bot.url}/v1/worker/{path}", {"X-API-Key": token or self.token}
        async with self.session.post(url, json=body, headers=headers) as response:
            return response.status, await response.json(content_type=None)

    def environment(self, **changes):
        settings = {
            "url": self.team.bot.url,
            "token": self.token,
            "data_dir": self.data,
            "sandbox": sandbox_kind(),
            "model_api_key": KEY,
            "model_base_url": self.team.model.url,
        }
        return {**clean_environment(**{**settings, **changes}), "PYTHONPATH": str(ROOT)}

    async def start(self, variables=None, **changes):
        environment = self.environment(**changes) | (variables or {})
        stopping, ready = asyncio.Event(), asyncio.Event()
        settings = SettingsReader(environment, self.team.folder).worker()
        host = host_for(settings, environment, self.team.clock)
        working = asyncio.create_task(attend(host, Wishes(), stopping, ready.set))
        await eventually(lambda: ready.is_set() or (working.done() and working.result()))
        self.push_async_callback(asyncio.wait, [working])
        self.callback(stopping.set)
        return working

    async def spawn(self, name):
        log = self.team.folder / f"{name}.log"
        with log.open("wb") as file:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-m", "bot", "worker", "--name", name),
                env=self.environment(workers=1),
                cwd=self.team.folder,
                stdout=file,
                stderr=file,
            )
        self.push_async_callback(_end, process)
        await eventually(lambda: '"ready"' in log.read_text(), log.read_text)
        return process, log


async def _end(process):
    if process.returncode is None:
        process.send_signal(signal.SIGKILL)
    await process.wait()
