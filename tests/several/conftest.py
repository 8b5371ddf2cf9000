import pytest

from tests.support.bots import InProcess, clean_environment
from tests.support.stores import shared_settings


@pytest.fixture
def storage(postgres, s3):
    return shared_settings(postgres, s3)


@pytest.fixture
async def another(idle_team):
    """Starts one more server of the team's."""
    team, started = idle_team, []

    async def start(kind=InProcess, **changes):
        bot, folder = kind(), team.folder / f"server{len(started)}"
        folder.mkdir(exist_ok=True)
        settings = team.settings(**{"data_dir": folder / "data", **changes})
        await bot.start(clean_environment(**settings), folder, team.clock)
        started.append(bot)
        return bot

    yield start
    for bot in started:
        await bot.stop()
