"""Canaries, limits and a person's hand on a campaign."""

from tests.support import shop
from tests.support.fleet import FRESH, RECIPE, STALE
from tests.support.model import runs, says

LIVE = "SELECT id FROM tasks WHERE completed_at IS NULL"


async def test_canaries_go_first_and_the_rest_wait_for_approval(fleet, team):
    await fleet.add(a=FRESH, b=STALE, c=STALE, d=STALE)
    await fleet.start(canary=2)
    await fleet.until("AWAITING_APPROVAL")
    await team.restart()
    assert await fleet.standings() == {"a": "unchanged", "b": "open", "c": "open", "d": "pending"}
    await fleet.api.refused("ILLEGAL_TRANSITION", "POST", f"/campaigns/{fleet.id}/resume")
    twin = {"name": "new-year", "repositories": ["demo/*"], "recipe": RECIPE}
    assert fleet.id in await fleet.api.refused("CAMPAIGN_UNDER_WAY", "POST", "/campaigns", twin)
    assert (await fleet.act("approve"))["approved_by"] == "maintainer"
    await fleet.until("COMPLETED")
    assert await fleet.pulls() == {"b": 1, "c": 1, "d": 1}


async def test_it_stops_when_too_many_fail_and_a_rerun_takes_only_those(fleet, team):
    empty = {".github/agent.yml": STALE[".github/agent.yml"]}
    await fleet.add(a=STALE, b=empty, c=empty, d=STALE)
    await fleet.start(max_failures=2, concurrency=1)
    assert "2 failures" in (await fleet.until("STOPPED"))["message"]
    assert await fleet.standings() == {"a": "open", "b": "failed", "c": "failed", "d": "pending"}

    await team.push("main", STALE, repository="demo/b")
    await fleet.act("rerun")
    await fleet.until("COMPLETED")
    assert await fleet.standings() == {"a": "open", "b": "open", "c": "failed", "d": "open"}
    assert await fleet.pulls() == {"a": 1, "b": 1, "d": 1}
    assert len(team.stored("SELECT id FROM tasks")) == 4


async def test_one_budget_holds_over_all_of_it(fleet, team):
    team.model.will(runs(RECIPE), says("Done."))
    await fleet.add(a=STALE)
    one = (await fleet.run(name="probe", recipe=None, instruction="2026", dry_run=True))["cost_usd"]
    await fleet.add(**dict.fromkeys("bcdefgh", STALE))
    await fleet.start(recipe=None, instruction="2026", max_budget_usd=3 * one, concurrency=1)
    stopped = await fleet.until("STOPPED")
    assert (stopped["stop_reason"], stopped["counts"]["failed"]) == ("budget", 1)
    assert 0 < stopped["cost_usd"] <= 3 * one
    await fleet.act("rerun", max_budget_usd=20)
    assert (await fleet.until("COMPLETED"))["counts"]["open"] == 8


async def test_pausing_resuming_and_cancelling(fleet, team):
    await team.restart(workers=0)
    await fleet.add(**dict.fromkeys("abcde", STALE))
    await fleet.start(concurrency=2)
    assert len(await team.until_stored(LIVE)) == 2
    await fleet.act("pause")
    await team.restart(workers=2)
    await (await team.fix(shop.MEND, shop.DONE)).pull_request()
    assert len(team.stored(LIVE)) == 2
    assert await fleet.pulls() == {}

    await fleet.api.call("DELETE", f"/campaigns/{fleet.id}")
    assert list((await fleet.standings()).values()) == ["cancelled"] * 2 + ["pending"] * 3
    await fleet.act("rerun")
    await fleet.act("pause")
    await fleet.act("resume")
    await fleet.until("COMPLETED")
    assert await fleet.pulls() == dict.fromkeys("abcde", 1)


async def test_a_persons_command_goes_ahead_and_the_campaign_counts_as_one_task(fleet, team):
    await team.restart(workers=0, max_tasks_per_hour=2)
    await fleet.add(**dict.fromkeys("abcd", STALE))
    await fleet.start()
    await team.until(lambda: len(team.stored(LIVE)) == 4)
    issue = await team.fix(shop.MEND, shop.DONE)
    await issue.status("Queued")
    await team.restart(workers=1)
    await fleet.until("COMPLETED")
    assert team.stored("SELECT requester FROM runs ORDER BY leased_at")[0] == "maintainer"
    plan = {"name": "more", "repositories": ["demo/*"], "recipe": RECIPE}
    await fleet.api.refused("RATE_LIMIT_EXCEEDED", "POST", "/campaigns", plan)


async def test_its_pace_leaves_github_room_for_people(fleet, team):
    await team.restart(max_background_tasks_per_minute=2, max_background_tasks_per_hour=3)
    await fleet.add(**dict.fromkeys("abcd", STALE))
    await fleet.start()
    await team.until(
        lambda: len(team.stored("SELECT 1 FROM tasks WHERE status = 'COMPLETED'")) == 2
    )
    await (await team.fix(shop.MEND, shop.DONE)).pull_request()
    assert len(await fleet.pulls()) == 2
    team.clock.skip(61)
    await team.until(lambda: len(team.stored(LIVE)) == 1)
    team.clock.skip(3600)
    await fleet.until("COMPLETED")
    first, _, third, fourth = team.stored(
        "SELECT leased_at FROM runs WHERE requester != 'maintainer' ORDER BY 1"
    )
    assert (third - first > 60, fourth - first > 3600) == (True, True)


async def test_the_last_of_the_hours_calls_are_left_to_people(fleet, team):
    await fleet.add(a=STALE, b=STALE)
    await fleet.start(canary=1)
    await fleet.until("AWAITING_APPROVAL")
    team.playground.spend_calls(3600)
    await (await team.fix(shop.MEND, shop.DONE)).pull_request()
    await fleet.act("approve")
    waiting = "SELECT setbacks FROM runs WHERE state = 'QUEUED' AND due_at > leased_at"
    assert await team.until_stored(waiting) == [0]
    assert await fleet.pulls() == {"a": 1}
    team.clock.skip(3602)
    await fleet.until("COMPLETED")
    assert await fleet.pulls() == {"a": 1, "b": 1}


async def test_it_is_kept_with_its_tasks_and_removed_with_them(fleet, team):
    await fleet.add(a=STALE, b=STALE)
    await fleet.start(canary=1)
    await fleet.until("AWAITING_APPROVAL")
    team.clock.skip(100 * 86400)
    await team.until(lambda: not team.stored("SELECT id FROM artifacts"))
    assert (await fleet.standings())["a"] == "open"
    await fleet.api.call("DELETE", f"/campaigns/{fleet.id}")
    await team.github.call("PATCH", "/repos/demo/a/pulls/1", {"state": "closed"})
    await team.settle()
    await team.until(lambda: not team.stored("SELECT id FROM tasks"), skipping=5 * 86400)
    assert team.stored("SELECT name FROM targets") == []
