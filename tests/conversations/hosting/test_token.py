"""`shipmate token`."""

from tests.support.api import Api
from tests.support.bots import shipmate


async def test_it_needs_no_model_key_on_a_server_that_only_queues(team):
    settings = {"data_dir": team.data, "workers": 0, "model": "anthropic:claude-sonnet-4-6"}
    code, output = await shipmate("token", "maintainer", cwd=team.folder, **settings)
    assert code == 0, output
    assert await Api(team, output.strip()).get("/tasks") == []
