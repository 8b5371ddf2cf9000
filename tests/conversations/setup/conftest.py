"""A new server, and an operator with its link."""

import asyncio
import html
import re
from dataclasses import dataclass

import aiohttp
import pytest
from yarl import URL

from bot.cli.serve import run
from tests.support import reuse
from tests.support.bots import clean_environment
from tests.support.clock import eventually
from tests.support.model import KEY
from tests.support.sandbox import sandbox_kind


class NewServer:
    def __init__(self, team):
        self._team = team
        self.file = team.data / "setup.json"

    async def start(self, **settings):
        """Until it prints a link, or serves as a bot."""
        team, self._stopping = self._team, asyncio.Event()
        self._links, self._ready = [], []
        usual = {"data_dir": team.data, "port": 0, "sandbox": sandbox_kind()}
        slack = {"slack_api_url": team.playground.slack.api_url}
        self.environment = clean_environment(**{**usual, **slack, **settings})
        told = (self._links.append, lambda *_: None, self._ready.append)
        self._task = asyncio.create_task(
            run(self.environment, team.folder, team.clock, self._stopping, *told)
        )
        await self._until(lambda: self._links or self._ready)
        self.link = next(iter(self._links), None)
        self.url = str(URL(self.link or self._ready[0]).origin())
        team.bot = self

    async def serving(self):
        assert await self._until(lambda: self._ready) == [self.url]

    async def stop(self):
        self._team.bot = None
        self._stopping.set()
        await self._task

    async def _until(self, condition):
        return await eventually(lambda: self._task.result() if self._task.done() else condition())


@dataclass
class Page:
    status: int
    url: URL
    headers: dict
    source: str

    @property
    def text(self):
        return html.unescape(self.source)

    @property
    def hidden(self):
        found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', self.source)
        return {name: html.unescape(value) for name, value in found}


class Operator:
    """A browser without the rendering."""

    def __init__(self, session, team):
        self.session = session
        self._team = team

    async def open(self, url, method="GET", **options):
        async with self.session.request(method, url, **options) as answer:
            self.page = Page(answer.status, answer.url, answer.headers, await answer.text())
        return self.page

    async def submit(self, follow=True, **fields):
        action = html.unescape(re.search('<form[^>]* action="([^"]*)"', self.page.source)[1])
        url, data = self.page.url.join(URL(action)), {**self.page.hidden, **fields}
        return await self.open(url, "POST", data=data, allow_redirects=follow)

    async def as_far_as_github(self, **fields):
        usual = {"organisation": "demo", "name": "Mate", "github_url": self._team.playground.url}
        await self.submit(**{**usual, **fields})
        return await self.submit()

    async def create_app(self, **fields):
        await self.as_far_as_github(**fields)
        return await self.submit()

    async def choose_model(self, **fields):
        usual = {"provider": "anthropic", "model": "claude-sonnet-4-6", "model_api_key": KEY}
        return await self.submit(**{**usual, "model_base_url": self._team.model.url, **fields})


@pytest.fixture
def server(idle_team):
    reuse.write_migrated_database(idle_team.data / "shipmate.db")
    return NewServer(idle_team)


@pytest.fixture
async def operator(idle_team):
    async with aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True)) as session:
        yield Operator(session, idle_team)
