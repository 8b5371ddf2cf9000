"""The whole bot, with its commands in containers."""

import pytest

from tests.support import shop
from tests.support.containers import containers_of, podman_environment
from tests.support.model import runs
from tests.support.shop import DONE, MEND

pytestmark = pytest.mark.containers


async def start(team, images):
    settings = {"sandbox": "container", "sandbox_engine": "podman", "sandbox_images": images}
    await team.start(environment=podman_environment(), **settings)


async def test_a_fix_is_made_and_checked_in_the_repositorys_image(idle_team, image):
    await start(idle_team, f"localhost/absent,{image}")
    files = shop.configured(f"image: {image}")
    issue = await idle_team.fix(runs("echo $IMAGE") + MEND, DONE, files=files)
    await issue.pull_request()
    assert image in idle_team.model.asked[1].last
    await idle_team.until(lambda: not containers_of(image))


async def test_claude_code_runs_in_the_image_too(idle_team, image):
    await start(idle_team, image)
    files = shop.configured("agent: claude-code")
    await (await idle_team.fix(runs("echo $IMAGE") + MEND, DONE, files=files)).pull_request()
    assert image in idle_team.model.asked[1].last
    await idle_team.until(lambda: not containers_of(image))


async def test_an_image_that_is_not_listed_stops_the_task_before_it_spends(idle_team, image):
    await start(idle_team, image)
    issue = await idle_team.fix(files=shop.configured("image: node:22"))
    await issue.reply("`.github/agent.yml`", "does not offer node:22", image)
    assert idle_team.model.billed == []
