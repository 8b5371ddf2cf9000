import pytest

from tests.support import shop
from tests.support.api import Api
from tests.support.osv import LocalOsv
from tests.support.workspace import Workspace


@pytest.fixture
async def osv():
    async with LocalOsv() as osv:
        osv.advise("PyPI", "leaky", fixed_in="2.0")
        yield osv


@pytest.fixture
async def api(team, osv):
    """Without semgrep, which takes seconds to start and has tests of its own."""
    slack = Workspace(team).settings()
    await team.restart(**slack, osv_url=osv.url, public_url="https://shipmate.test")
    team.playground.slack.request_url = f"{team.bot.url}/webhooks/slack"
    team.model.will(shop.DONE)
    api = await Api.of(team)
    await api.call("PATCH", "/config/analyzers", {"defaults": ["bandit", "dep", "secrets"]})
    return api
