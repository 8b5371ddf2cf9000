"""A limit is never passed, what was made is kept, and the thread is told how to go on."""

import pytest

from tests.support import shop
from tests.support.model import Reply, runs
from tests.support.shop import DONE, MEND


def never_stops(output_tokens):
    def respond(asked):
        return Reply(
            calls=runs(f"echo {asked.turn} >> progress").calls, output_tokens=output_tokens
        )

    return respond


@pytest.mark.parametrize("output_tokens", [1500, 100_000])
async def test_a_model_that_never_stops_uses_most_of_a_small_budget_and_no_more(
    team, output_tokens
):
    team.model.respond = never_stops(output_tokens)
    issue = await team.fix(command="/agent fix --budget 0.50")
    await issue.reply("cost limit of `$0.50`", "`/agent retry --budget 5`", "+0\n+1\n")

    assert 0.30 <= team.model.dollars() <= 0.50
    await team.settle()
    assert team.stored("SELECT state FROM runs") == ["FAILED"]


@pytest.mark.processes
async def test_one_budget_spans_a_crash_and_a_retry(idle_team):
    team = idle_team
    await team.start(process=True)
    team.model.respond = never_stops(100_000)
    hold = team.model.hold(turn=1)
    issue = await team.fix(command="/agent fix --budget 0.50")
    await hold.reached.wait()
    await team.bot.kill()

    await team.restart(process=False)
    await issue.reply("cost limit", "+0\n", "Cost: at most $0.")
    calls = len(team.model.billed)
    await issue.say("/agent retry")
    await issue.reply("cost limit")
    assert len(team.model.billed) == calls
    assert team.model.dollars() <= 0.50

    team.model.will(MEND, DONE)
    await issue.say("/agent retry --budget 1")
    assert "of $1.00" in (await issue.pull_request())["body"]


async def test_a_call_whose_outcome_is_unknown_counts_at_its_reservation(team):
    team.model.fail(504, times=7, headers={"retry-after": "0"})
    issue = await team.fix(MEND, DONE, command="/agent fix --budget 0.40")
    await issue.reply("cost limit", "Cost: at most $0.")
    assert len(team.model.errors) >= 4


async def test_neither_a_command_nor_a_repository_can_loosen_a_limit(idle_team):
    team = idle_team
    await team.start(max_turns=2, max_cost_usd=3)
    team.model.respond = never_stops(100)
    files = shop.configured("budget: {max_turns: 50, max_cost_usd: 2}")
    issue = await team.fix(files=files, command="/agent fix --max-turns 99 --budget 99")
    await issue.reply("turn limit of `2`", "`/agent continue`", "of $2.00")
    assert len(team.model.asked) == 2

    team.model.will(DONE)
    await issue.say("/agent ask how far did you get?")
    await issue.reply("From the code")
    team.model.will(MEND, DONE)
    await issue.say("/agent continue")
    assert await team.changed(await issue.pull_request(task=3)) == ["calc.py", "progress"]


@pytest.mark.parametrize(
    ("budget", "told"),
    [("max_tool_calls: 3", "tool call limit of `3`"), ("max_tokens: 15000", "token limit")],
)
async def test_tool_calls_and_tokens(team, budget, told):
    team.model.respond = never_stops(1000)
    issue = await team.fix(files=shop.configured(f"budget: {{{budget}}}"))
    await issue.reply(told, "+0\n+1\n+2\n")
    assert sum(map(sum, team.model.billed)) <= 15_000


async def test_the_time_limit_ends_a_hung_command(team):
    files = shop.configured("budget: {max_duration: 2m}")
    issue = await team.fix(runs("echo half > done; sleep 600"), DONE, files=files)
    await team.until(lambda: list(team.data.glob("work/*/tree/done")))
    await team.until_stored("SELECT id FROM tasks WHERE status = 'TIMED_OUT'", skipping=2)
    await issue.reply("time limit of `2 min`", "+half")


@pytest.mark.parametrize("scope", ["", "_per_repo", "_per_user"])
async def test_daily_limits_hold_across_tasks_that_run_side_by_side(idle_team, scope):
    team = idle_team
    await team.start(**{f"max_daily_cost{scope}_usd": 0.4})
    team.model.respond = never_stops(5000)
    issues = [await team.fix(), await team.fix()]
    for issue in issues:
        await issue.reply("daily cost limit of `$0.40`", f"DAILY_COST{scope.upper()}_USD")
    assert team.model.dollars() <= 0.40

    team.model.will(MEND, DONE)
    if scope:
        other = await team.issue(repository="demo/other")
        await other.say("/agent fix", by="contributor")
        await other.pull_request()
    else:
        team.clock.skip(24 * 3600)
        await (await team.fix()).pull_request()


async def test_new_tasks_per_hour_are_refused_once(idle_team):
    team = idle_team
    await team.start(max_tasks_per_hour=1, workers=0)
    team.clock.skip(3600 - team.clock.now() % 3600)
    await (await team.fix()).status("Queued")
    second = await team.fix()
    await second.say("/agent fix")
    await team.settle()
    await second.reply("`1` tasks within an hour")
    assert {delivery.status_code // 100 for delivery in team.playground.deliveries} == {2}

    team.clock.skip(3600)
    await second.say("/agent fix")
    await second.status("Queued")


async def test_runs_that_nobody_asked_for_are_limited(idle_team):
    team = idle_team
    await team.start(max_automatic_runs_per_thread=1)
    issue = await team.fix(runs("sleep 600"))
    for calls in (1, 2):
        await team.until_stored(
            f"SELECT id FROM events WHERE type = 'agent_tool_call' LIMIT 1 OFFSET {calls - 1}"
        )
        team.change_stored(
            "UPDATE runs SET lease_token = 'x', renewed_at = 0 WHERE completed_at IS NULL"
        )
    await issue.reply("runs that nobody asked for")


async def test_a_model_with_no_known_price_is_not_called(idle_team):
    await idle_team.start(model="openai:homemade")
    await (await idle_team.fix(MEND, DONE)).reply(
        "price of `openai:homemade`", "SHIPMATE_MODEL_PRICE"
    )
    assert idle_team.model.billed == []


async def test_an_agent_that_repeats_a_failing_call_is_warned_and_then_stopped(team):
    issue = await team.fix(MEND, runs("make deploy"))
    await issue.reply("same failing `bash` call `5` times", "+    return a + b")
    assert "has failed 3 times" in team.model.asked[4].last
    assert len(team.model.asked) == 6


async def test_the_app_is_removed_during_the_run(team):
    hold = team.model.hold(turn=1)
    issue = await team.fix(MEND, DONE)
    await issue.status("Time:")
    await hold.reached.wait()
    team.playground.uninstall(deliver=False)
    hold.released.set()
    await team.until_stored("SELECT id FROM runs WHERE failure ->> 'cause' = 'no_access'")
    await team.settle()

    team.playground.reinstall()
    await issue.say("/agent status")
    await issue.reply("The App cannot reach this repository")
    await issue.say("/agent retry")
    await issue.pull_request()
    assert len(team.model.asked) == 2
