import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from core.addresses import AddressGuard, AddressRefused
from tests.support import shop
from tests.support.api import Api


@pytest.fixture(autouse=True)
def nothing_leaves_this_machine(monkeypatch):
    """Whatever address a test or the fuzzer makes up, it is not even looked up."""
    resolve = AddressGuard.resolve

    async def loopback_only(self, host):
        if host not in ("localhost", "127.0.0.1"):
            raise AddressRefused(host)
        return await resolve(self, host)

    monkeypatch.setattr(AddressGuard, "resolve", loopback_only)


@pytest.fixture
async def api(team):
    team.model.will(shop.MEND, shop.DONE)
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    return await Api.of(team)


@pytest.fixture
async def idle_api(api, team):
    """Tasks only queue."""
    await team.restart(workers=0, api_writes_per_minute=10_000, max_tasks_per_hour=1000)
    return api


@pytest.fixture
async def listener():
    """Somebody's server. It answers with the statuses in `answers`, and then with 200."""

    async def receive(request):
        server.heard.append((request.headers, await request.read()))
        return web.Response(status=server.answers.pop(0) if server.answers else 200)

    async with RawTestServer(receive) as server:
        server.heard, server.answers, server.url = [], [], str(server.make_url("/hook"))
        yield server
