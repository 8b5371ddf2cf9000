"""`kill -9` at each point where something could be lost or done twice."""

import pytest

from tests.support.model import runs
from tests.support.shop import DONE, MEND

pytestmark = pytest.mark.processes

POINTS = {
    "before the permission is known": ("GET", "/permission$", False),
    "after the status comment is created": ("POST", "/comments$", True),
    "during the fetch": ("POST", "git-upload-pack$", False),
    "before the push": ("POST", "git-receive-pack$", False),
    "after the push": ("POST", "git-receive-pack$", True),
    "after the pull request is created": ("POST", "/pulls$", True),
    "before the last edit": ("PATCH", "/comments/", False),
}


async def exactly_once(team, issue):
    pull = await issue.pull_request()
    await team.settle()
    assert len(await issue.bot_comments()) == len(await team.pulls()) == pull["commits"] == 1
    assert len(await team.branches()) == 2
    await team.until(lambda: not any((team.data / "work").iterdir()))
    return pull


@pytest.mark.parametrize("point", POINTS)
async def test_a_restart_finishes_the_task(idle_team, point):
    team, (method, path, after) = idle_team, POINTS[point]
    await team.start(process=True, model=None)
    hold = team.playground.faults.hold(method, path, after=after)
    issue = await team.fix()
    await hold.reached()
    await team.bot.kill()
    hold.release()

    await team.restart()
    await exactly_once(team, issue)


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_the_agent_goes_on_from_its_last_turn(idle_team, how):
    team = idle_team
    await team.start(process=True)
    hold = team.model.hold(turn=2)
    issue = await team.fix(MEND, runs("echo once >> NOTES"), DONE)
    await hold.reached.wait()
    await getattr(team.bot, how)()

    await team.restart(process=False)
    pull = await exactly_once(team, issue)
    assert [asked.turn for asked in team.model.asked] == [0, 1, 2, 2]
    assert ((await team.checkout(pull["head"]["ref"])) / "NOTES").read_text() == "once\n"
    assert "Cost: at most $" in pull["body"]


async def test_a_worker_that_goes_silent_loses_its_run(team):
    hold = team.model.hold(turn=1)
    issue = await team.fix(MEND, DONE)
    await hold.reached.wait()
    team.change_stored("UPDATE runs SET lease_token = 'frozen', renewed_at = renewed_at - 31")
    team.clock.skip(6)

    await exactly_once(team, issue)
    assert team.stored("SELECT state FROM runs ORDER BY attempt") == ["EXPIRED", "SUCCEEDED"]
