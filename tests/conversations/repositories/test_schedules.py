"""What repositories ask for by the clock."""

import asyncio

import pytest

from core.engine.background import scheduling
from core.store.db.database import Database
from tests.support import shop
from tests.support.model import says

pytestmark = pytest.mark.schedules

DAY = 86400
DAILY = 'schedules: [{cron: "0 6 * * *", timezone: Asia/Tokyo, %s}]\n'


async def scheduled(team, what, more="", **files):
    await team.playground.add_repository(
        shop.NAME, files=shop.configured(DAILY % what + more, **files)
    )
    team.clock.skip(61)
    await team.until_stored("SELECT due_at FROM schedules")


async def tick(team, days=1):
    """Returns how many tasks there have been, once they have all stopped working."""
    team.clock.skip(days * DAY)
    await team.until(
        lambda: not team.stored("SELECT 1 FROM schedules WHERE due_at <= ?", team.clock.now())
    )
    await team.settle()
    busy = "SELECT 1 FROM tasks WHERE completed_at IS NULL AND status != 'AWAITING_APPROVAL'"
    await team.until(lambda: not team.stored(busy))
    await team.settle()
    return len(team.stored("SELECT id FROM tasks"))


async def issues(team):
    return await team.github.get(f"/repos/{shop.NAME}/issues?state=all")


async def test_a_recipe_runs_once_a_tick_and_not_while_its_pull_request_is_open(team):
    await scheduled(team, "recipe: default")
    assert team.stored("SELECT due_at FROM schedules")[0] % DAY == 21 * 3600
    assert await tick(team) == 1
    (pull,) = await team.pulls()
    assert pull["title"] == "Scheduled: default"
    assert "Run on a schedule" in pull["body"]
    assert "@" not in pull["body"]
    assert await tick(team) == 1

    team.playground.webhook_url = None
    await team.github.call("PUT", f"{pull['url']}/merge", {})
    assert await tick(team) == 2
    assert team.stored("SELECT status FROM tasks") == ["COMPLETED"] * 2
    assert len(await issues(team)) == 1  # The pull request.
    assert team.bot_calls("POST", "/comments") == []


async def test_a_week_of_downtime_is_one_run_whoever_takes_the_tick(team):
    team.model.will(says("There is nothing to do."))
    await scheduled(team, "instruction: Remove dead code.")
    await team.stop()
    team.clock.skip(7 * DAY)
    path = team.database
    async with Database(path, team.clock) as one, Database(path, team.clock) as other:
        await asyncio.gather(one.write(scheduling.ring), other.write(scheduling.ring))
    await team.start()
    assert await tick(team, days=0) == 1
    assert "Remove dead code." in team.model.asked[0].text
    assert await issues(team) == []


async def test_an_approval_is_asked_for_in_an_issue_and_holds_the_next_run_back(team):
    await scheduled(team, "recipe: default", "approvals: {pull_request: always, timeout: 100h}")
    team.playground.faults.add("POST", r"/issues$", after=True)
    assert await tick(team) == await tick(team) == 1
    (opened,) = await issues(team)
    issue = team.thread(opened["number"])
    assert "[bot]" not in await issue.reply("needs approval")
    await issue.approve()
    await team.until(team.pulls)


async def test_a_mistake_in_the_file_is_told_once_and_starts_nothing(team):
    await scheduled(team, "recipe: default")
    await team.push("main", shop.configured(DAILY % "recipe: default" + "gate: strct"))
    assert (await tick(team), await tick(team)) == (0, 0)
    (opened,) = await issues(team)
    await team.thread(opened["number"]).reply("Did you mean `strict`?")


async def test_a_failure_is_told_once_and_its_issue_can_pause_it(team):
    await scheduled(team, "run: broken", "workflows: {broken: {steps: [{name: a, run: 'false'}]}}")
    assert (await tick(team), await tick(team)) == (1, 2)
    (opened,) = await issues(team)
    issue = team.thread(opened["number"])
    await issue.reply("`false`")
    await issue.say("/agent pause")
    await issue.reply("resume")
    assert await tick(team) == 2


async def test_an_open_pull_request_is_remembered_for_longer_than_tasks_are_kept(team):
    await scheduled(team, "recipe: default")
    assert await tick(team) == await tick(team, days=100) == 1
    await team.until(lambda: not team.stored("SELECT id FROM artifacts"))
    assert await tick(team) == len(await team.pulls()) == 1


async def test_a_repository_that_cannot_be_read_keeps_its_own_and_holds_up_no_other(team):
    await scheduled(team, "recipe: default")
    await team.push("main", {"new": ""})
    team.playground.faults.add("GET", "/shop/contents", status=403, times=None)
    await team.playground.add_repository("demo/other", files=shop.configured(DAILY % "run: scan"))
    await team.until(lambda: len(team.bot_calls("GET", "/shop/contents")) > 4, skipping=20)
    assert len(team.stored("SELECT 1 FROM schedules WHERE due_at IS NOT NULL")) == 2


async def test_one_that_has_been_removed_does_not_run(team):
    await scheduled(team, "recipe: default")
    await team.push("main", shop.FILES)
    assert await tick(team) == 0


async def test_a_repository_that_nobody_pushes_to_is_not_read_again(team):
    await scheduled(team, "recipe: default")
    reads = len(team.bot_calls("GET", "/contents"))
    await team.until(
        lambda: len(team.bot_calls("GET", "/installation/repositories")) > 3, skipping=20
    )
    assert len(team.bot_calls("GET", "/contents")) == reads
