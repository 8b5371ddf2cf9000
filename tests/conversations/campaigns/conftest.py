import pytest

from tests.support.fleet import Fleet


@pytest.fixture
async def fleet(team):
    return await Fleet.of(team)
