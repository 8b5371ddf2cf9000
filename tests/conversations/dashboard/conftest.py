import pytest

from tests.support.viewer import Viewer


@pytest.fixture
async def viewers(team):
    """Makes one more, not yet signed in."""
    made = []
    yield lambda: made.append(Viewer(team)) or made[-1]
    for each in made:
        await each.session.close()


@pytest.fixture
async def maintainer(viewers):
    return await viewers().sign_in()
