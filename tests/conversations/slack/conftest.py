import pytest

from tests.support.shop import DONE, MEND
from tests.support.workspace import Workspace


@pytest.fixture
def idle_workspace(idle_team):
    idle_team.model.will(MEND, DONE)
    return Workspace(idle_team)


@pytest.fixture
async def workspace(idle_workspace):
    await idle_workspace.start()
    return idle_workspace


@pytest.fixture
def team(idle_team):
    return idle_team
