import pytest

from tests.conversations.client.conftest import terminal  # noqa: F401
from tests.conversations.dashboard.conftest import maintainer, viewers  # noqa: F401
from tests.support.fleet import Fleet


@pytest.fixture
async def fleet(team):
    return await Fleet.of(team)
