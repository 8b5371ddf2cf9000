import pytest

from tests.conversations.client.terminal import Terminal
from tests.support.api import Api


@pytest.fixture
async def terminal(team):
    terminal = Terminal(team.folder, team.bot.url, (await Api.of(team)).token)
    yield terminal
    await terminal.close()
