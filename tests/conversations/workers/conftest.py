import pytest

from tests.conversations.workers.fleet import Fleet
from tests.support import reuse


@pytest.fixture
async def fleet(idle_team):
    """A server that runs nothing itself and has no model key, with workers yet to be started."""
    reuse.write_migrated_database(idle_team.data / "shipmate.db")
    await idle_team.start(workers=0, model_api_key=None, model_base_url=None)
    async with Fleet(idle_team) as fleet:
        yield fleet
