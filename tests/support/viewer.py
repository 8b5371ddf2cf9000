"""Someone at the dashboard, with cookies and no script."""

import re

import aiohttp

from bot.api import scopes
from tests.support.api import Api


class Viewer:
    def __init__(self, team):
        self.team = team
        self.session = aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True))
        self.csrf = ""

    async def sign_in(self, login="maintainer", held=scopes.OPERATOR):
        self.api = await Api.of(self.team, login, held)
        page = await self.post("/login", token=self.api.token)
        self.csrf = re.search(r'name="csrf" value="(\w+)"', page)[1]
        return self

    async def get(self, path, expect=200):
        return await self._send("GET", path, expect)

    async def post(self, path, expect=200, headers=None, **form):
        return await self._send(
            "POST", path, expect, data={"csrf": self.csrf, **form}, headers=headers
        )

    async def listed(self, path="/"):
        return re.findall(r'href="/(?:tasks|reports)/(\w+)"', await self.get(path))

    async def _send(self, method, path, expect, **options):
        url = path if "://" in path else self.team.bot.url + path
        async with self.session.request(method, url, **options) as self.last:
            text = await self.last.text()
        assert self.last.status == expect, text
        return text
