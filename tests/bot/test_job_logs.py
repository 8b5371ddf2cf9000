import pytest

from bot.github.job_logs import LOGS, job_log
from core.failures import Unavailable
from tests.playground.world import NAME
from tests.support.github import open_github


@pytest.fixture
async def github(tmp_path):
    async with open_github(tmp_path) as github:
        github.world.playground.permissions = {**github.world.playground.permissions, **LOGS}
        yield github


async def log_of_a_job(github, **options):
    playground = github.world.playground
    job = await playground.record_check(NAME, "main", "test", "failure", **options)
    return await job_log(github.app, github.fetcher, github.repository, job)


async def test_the_token_is_narrow_and_does_not_follow_the_redirect(github):
    assert b"it broke" in await log_of_a_job(github, log="it broke")
    *_, minting, asking, download = github.world.playground.calls
    assert minting.request["permissions"] == LOGS
    assert (asking.status, asking.actor) == (302, "app")
    assert download.path.startswith("/_signed/")
    assert download.actor != "app"


async def test_another_apps_check_has_no_log(github):
    assert await log_of_a_job(github, app="other-ci") is None


async def test_without_the_permission_there_is_no_log(github):
    github.world.playground.permissions = {"metadata": "read"}
    assert await log_of_a_job(github, log="it broke") is None


async def test_a_log_that_is_gone_is_none_and_an_outage_is_tried_again(github):
    github.world.playground.faults.add("GET", "/_signed/", status=404, actor=None)
    assert await log_of_a_job(github, log="it broke") is None
    github.world.playground.faults.add("GET", "/_signed/", status=503, actor=None)
    with pytest.raises(Unavailable):
        await log_of_a_job(github, log="it broke")
