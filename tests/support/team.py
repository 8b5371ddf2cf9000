"""A team on GitHub with Shipmate installed: the stage for conversation tests."""

import sqlite3
from contextlib import asynccontextmanager, closing

import aiohttp
import psycopg

from playground.server import Playground
from tests.playground.world import World, commit, git, rsa_key
from tests.support import shop
from tests.support.bots import AsProcess, InProcess, clean_environment
from tests.support.clock import SkippingClock, eventually
from tests.support.issue import Issue
from tests.support.model import KEY, ScriptedModel
from tests.support.sandbox import sandbox_kind

MODEL = "anthropic:claude-sonnet-4-6"


class Team:
    def __init__(self, folder, clock, github, model):
        self.folder = folder
        self.data = folder / "data"
        self.clock = clock
        self.github = github
        self.playground = github.playground
        self.model = model
        self.storage = {}
        self.bot = None
        self.issues = []
        self._started = {}

    def settings(self, **changes):
        app = self.playground.app
        return {
            "data_dir": self.data,
            "port": 0,
            "sandbox": sandbox_kind(),
            "github_url": self.playground.url,
            "github_events": "webhooks",
            "github_app_id": app.id,
            "github_private_key": app.private_key,
            "github_webhook_secret": app.webhook_secret,
            "model": MODEL,
            "model_api_key": KEY,
            "model_base_url": self.model.url,
            **self.storage,
            **changes,
        }

    async def start(self, *, process=False, clock=None, environment=None, **settings):
        self._started = {"process": process, "clock": clock, "environment": environment, **settings}
        variables = {**clean_environment(**self.settings(**settings)), **(environment or {})}
        bot = AsProcess() if process else InProcess()
        await bot.start(variables, self.folder, clock or self.clock)
        self.bot = bot
        self.playground.webhook_url = f"{bot.url}/webhooks/github"

    async def stop(self):
        if self.bot:
            bot, self.bot = self.bot, None
            await bot.stop()

    async def restart(self, **changes):
        await self.stop()
        await self.start(**{**self._started, **changes})

    async def issue(self, files=shop.FILES, *, repository=shop.NAME, branch="main", **fields):
        """Open an issue, first making its repository from `files` if that is new."""
        await self.playground.add_repository(repository, files=files, default_branch=branch)
        fields = {"title": "add() subtracts", "body": "2 + 3 gives -1.", **fields}
        created = await self.github.post(f"/repos/{repository}/issues", fields, by="visitor")
        return self.thread(created["number"], repository)

    def thread(self, number, repository=shop.NAME):
        self.issues.append(Issue(self, repository, number))
        return self.issues[-1]

    async def fix(self, *replies, files=shop.FILES, command="/agent fix", **fields):
        """The usual opening: script the model, open an issue and give the command."""
        if replies:
            self.model.will(*replies)
        issue = await self.issue(files, **fields)
        await issue.say(command)
        return issue

    async def pulls(self, repository=shop.NAME):
        return await self.github.get(f"/repos/{repository}/pulls?state=all")

    async def changed(self, pull):
        return sorted(file["filename"] for file in await self.github.get(f"{pull['url']}/files"))

    async def branches(self, repository=shop.NAME):
        return [branch["name"] for branch in await self.github.get(f"/repos/{repository}/branches")]

    async def checkout(self, branch, repository=shop.NAME):
        clone = await self.github.clone(name=repository)
        await git(clone, "checkout", "--quiet", "--detach", f"origin/{branch}")
        return clone

    async def push(self, branch, files, *, start="main", repository=shop.NAME):
        """As a person. Returns the commit."""
        clone = await self.checkout(start, repository)
        await commit(clone, files)
        await git(clone, "push", "origin", f"HEAD:refs/heads/{branch}")
        return await git(clone, "rev-parse", "HEAD")

    async def settle(self):
        """Until every delivery is handled and everything that is due has been posted."""
        await self.playground.settled()
        due = "completed_at IS NULL AND (attempts > 0 OR due_at <= ?)"
        query = f"SELECT id FROM inbox WHERE {due} UNION SELECT id FROM outbox WHERE {due}"
        await eventually(lambda: not self.stored(query, self.clock.now(), self.clock.now()))

    async def until(self, condition, *, skipping=0):
        return await eventually(condition, meanwhile=lambda: self.clock.skip(skipping))

    async def until_stored(self, query, **options):
        return await self.until(lambda: self.stored(query), **options)

    @property
    def database(self):
        return self.storage.get("database_url") or self.data / "shipmate.db"

    def change_stored(self, statement):
        with closing(self._connect()) as database, database:
            database.execute(statement)

    def stored(self, query, *parameters):
        if "database_url" in self.storage:
            query = query.replace("%", "%%").replace("?", "%s")
        with closing(self._connect()) as database:
            return [row[0] for row in database.execute(query, parameters)]

    def _connect(self):
        return (psycopg if "database_url" in self.storage else sqlite3).connect(self.database)

    def bot_calls(self, method=None, path=""):
        calls = (call for call in self.playground.calls if call.actor == "app")
        return [call for call in calls if method in (None, call.method) and path in call.path]


@asynccontextmanager
async def open_team(folder, clock=None):
    clock = clock or SkippingClock()
    playground = Playground(folder / "github", now=clock.now, private_key=rsa_key("app")[1])
    async with playground, ScriptedModel() as model, aiohttp.ClientSession() as session:
        team = Team(folder, clock, World(playground, clock.now, session, folder, []), model)
        try:
            yield team
            playground.faults.clear()
        finally:
            await team.stop()
        for issue in team.issues:
            assert [comment["body"] for comment in await issue.unread()] == []
