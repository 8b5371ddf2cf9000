"""Deliveries that never arrived are found in the App's log, and handled once."""

import socket

import orjson
import pytest

from bot.github.intake import delivery_log
from bot.github.intake.recovery import INTERVAL
from tests.support.clock import SkippingClock
from tests.support.webhooks import last_comment_delivery

LOG = "/app/hook/deliveries"
QUIET = {"model": None, "workers": 0}


@pytest.fixture
async def team(idle_team):
    await idle_team.start(**QUIET)
    return idle_team


@pytest.fixture
def nowhere():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{deaf.getsockname()[1]}"


async def missed(team, issue, nowhere, *texts):
    """Say things whose deliveries fail. Returns the keys that their requests will have."""
    working, team.playground.webhook_url = team.playground.webhook_url, nowhere
    comments = [await issue.say(text) for text in texts]
    await team.playground.settled()
    team.playground.webhook_url = working
    return [f"github:comment:{comment['id']}" for comment in comments]


def requests(team):
    return team.stored("SELECT key FROM inbox ORDER BY id")


def fetches(team):
    return [call for call in team.bot_calls("GET", f"{LOG}/") if call.status == 200]


async def passes(team, count=2):
    """A pass has ended once the next has begun."""
    target = len(team.bot_calls("GET", LOG)) + count
    await team.until(lambda: len(team.bot_calls("GET", LOG)) >= target, skipping=INTERVAL)


async def test_a_comment_posted_while_the_server_is_down_is_handled_once(team, nowhere):
    await team.stop()
    issue = await team.issue()
    keys = await missed(team, issue, nowhere, "/agent status")
    team.clock.skip(2 * 86_400)

    await team.restart()
    await issue.reply("no task")
    await passes(team)
    await team.restart()
    await team.playground.redeliver(team.playground.deliveries[1])
    await passes(team)
    assert (requests(team), len(fetches(team))) == (keys, 1)


async def test_a_first_start_leaves_older_failures_alone(idle_team, nowhere):
    issue = await idle_team.issue()
    await missed(idle_team, issue, nowhere, "/agent help")
    idle_team.clock.skip(2)
    await idle_team.start(**QUIET)
    await passes(idle_team)
    assert requests(idle_team) == []


async def test_a_first_start_counts_with_github_down_and_a_fast_clock(idle_team, nowhere):
    idle_team.playground.faults.add("*", "", status=503, times=None)
    await idle_team.start(clock=SkippingClock(100), **QUIET)
    await idle_team.stop()
    idle_team.playground.faults.clear()
    idle_team.clock.skip(2)
    issue = await idle_team.issue()
    await missed(idle_team, issue, nowhere, "/agent status")
    await idle_team.restart()
    await issue.reply("no task")


async def test_the_oldest_comes_first_however_long_the_log(team, nowhere, monkeypatch):
    monkeypatch.setattr(delivery_log, "PAGES_AT_ONCE", 1)
    await team.stop()
    issue = await team.issue()
    keys = await missed(team, issue, nowhere, "/agent status", *["chat"] * 110, "/agent help")

    await team.restart()
    await team.until(lambda: len(requests(team)) == 2, skipping=5)
    assert requests(team) == [keys[0], keys[-1]]
    await issue.reply("no task")
    await issue.reply("/agent fix")


async def test_an_entry_that_is_logged_late_and_far_down_is_found(team, nowhere):
    issue = await team.issue()
    await missed(team, issue, nowhere, "/agent status")
    late = last_comment_delivery(team)
    late.in_flight = True
    for _ in range(105):
        await issue.say("chat")
    await team.settle()
    await passes(team, 5)
    assert requests(team) == []

    late.in_flight = False
    await team.until(lambda: requests(team), skipping=INTERVAL)
    await issue.reply("no task")


async def test_only_what_never_arrived_is_fetched_and_a_quiet_pass_is_one_call(team, nowhere):
    issue = await team.issue()
    await missed(team, issue, nowhere, "chat")
    await team.playground.redeliver(last_comment_delivery(team))
    team.playground.webhook_url = nowhere
    await issue.edit(title="Renamed")
    await team.playground.settled()
    await passes(team, 3)

    assert {call.path for call in team.bot_calls()} == {"/app", LOG}
    assert not any("cursor" in call.query for call in team.bot_calls())


async def test_bad_entries_do_not_block_the_rest(team, nowhere):
    issue = await team.issue()
    keys = await missed(team, issue, nowhere, *["/agent status"] * 4)
    malformed, gone, unreadable, _ = team.playground.deliveries[-4:]
    malformed.text = orjson.dumps({"action": "created"}).decode()
    team.playground.faults.add("GET", f"/{gone.id}$", status=404, times=None)
    team.playground.faults.add("GET", f"/{unreadable.id}$", status=500, times=None)
    assert await team.until(lambda: requests(team), skipping=INTERVAL) == keys[3:]
    await issue.reply("no task")

    await team.stop()
    team.playground.faults.clear()
    await team.restart()
    await issue.reply("no task")
    assert requests(team) == [keys[3], keys[2]]


async def test_order_survives_an_outage_and_a_rate_limit(team, nowhere):
    await team.stop()
    issue = await team.issue()
    keys = await missed(team, issue, nowhere, "/agent status", "/agent status")
    for status in (503, 404):
        team.playground.faults.add("GET", f"{LOG}$", status=status)
    team.playground.faults.add("GET", f"{LOG}/", status=502)
    team.playground.faults.rate_limit("GET", f"{LOG}/", seconds=900)

    await team.restart()
    await team.until(lambda: len(requests(team)) == 2, skipping=INTERVAL)
    assert requests(team) == keys
    assert [call.status for call in team.bot_calls("GET", LOG)].count(403) == 1
    await issue.reply("no task")
    await issue.reply("no task")


async def test_a_delivery_refused_over_a_wrong_secret_is_taken_from_github_itself(idle_team):
    await idle_team.start(github_webhook_secret="not the one that GitHub has", **QUIET)
    issue = await idle_team.fix(command="/agent status")
    await idle_team.playground.settled()
    assert last_comment_delivery(idle_team).status_code == 401
    await idle_team.until(lambda: requests(idle_team), skipping=INTERVAL)
    await issue.reply("no task")
