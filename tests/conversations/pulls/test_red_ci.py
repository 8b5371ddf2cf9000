"""Red CI into green."""

import pytest

from tests.support import shop
from tests.support.model import runs
from tests.support.pull import Pull, quiet
from tests.support.shop import DONE, MEND

NOISE = "2026-01-01T00:00:00.0000000Z Downloading something\n" * 20_000
TOKEN = "ghp_" + "a1B2" * 9
LOG = f"{NOISE}E   AssertionError: lint wants a docstring {TOKEN}\n{NOISE}##[error]Exit code 1.\n"


async def opened(team, config=""):
    issue = await team.fix(MEND, DONE, files=shop.configured(config))
    pull = Pull.of(team, await issue.pull_request())
    team.model.will(runs("echo '# more' >> calc.py"), DONE)
    team.model.asked.clear()
    return pull


async def fails(team, ref, name="lint", conclusion="failure"):
    check = await team.playground.record_check(shop.NAME, ref, name, conclusion, log=LOG)
    await quiet(team)
    return check


async def test_two_attempts_and_then_a_person(team):
    pull = await opened(team)
    running = await fails(team, pull.branch, "tests", None)
    await fails(team, pull.branch)
    assert team.model.asked == []
    team.playground.finish_check(running, "failure", log="FAILED test_other")
    await quiet(team)
    await pull.pull_request(task=1)
    told = team.model.asked[0].text
    assert "lint wants a docstring" in told
    assert "FAILED test_other" in told
    assert TOKEN not in told
    assert len(told) < 25_000

    await fails(team, pull.branch)
    assert (await pull.pull_request(task=2))["commits"] == 3
    await fails(team, pull.branch)
    await pull.reply("@maintainer After 2 attempts", "`lint`")
    await fails(team, pull.branch, "tests")
    assert len(team.stored("SELECT id FROM tasks")) == 3


async def test_a_failure_that_the_base_has_too_is_left_alone(team):
    pull = await opened(team)
    await fails(team, "main")
    await fails(team, pull.branch)
    await pull.reply("fails on `main` too")
    assert team.model.asked == []


@pytest.mark.parametrize("why", ["switched off", "paused", "not ours"])
async def test_no_repair(team, why):
    pull = await opened(team, "fix_ci: false" * (why == "switched off"))
    if why == "paused":
        await pull.say("/agent pause")
        await pull.reply("Paused.")
    if why == "not ours":
        await team.push("agent/by-hand", {"a.txt": "a"})
        pull = Pull.of(team, await team.github.get(await team.github.pull("agent/by-hand")))
    await fails(team, pull.branch)
    assert len(team.stored("SELECT id FROM tasks")) == 1


async def test_a_failure_waits_for_a_task_that_then_pushes_nothing(team):
    pull = await opened(team)
    hold = team.model.hold(turn=0)
    await pull.say("/agent fix the name")
    await hold.reached.wait()
    await fails(team, pull.branch)
    await pull.say("/agent cancel")
    await quiet(team)
    assert (await pull.pull_request(task=2))["commits"] == 2
