"""With no webhook at all, the bot asks GitHub for news."""

import re
from pathlib import Path

import pytest
import structlog

from bot import handlers
from bot.github.intake import intake, polled
from bot.github.intake.pages import Usage
from bot.github.intake.poller import stretch
from tests.support.clock import SkippingClock
from tests.support.shop import DONE, MEND
from tests.support.webhooks import deliver

ROUND = "/app/installations"


async def start(team, **settings):
    await team.stop()
    await team.start(**{"github_events": "polling", "workers": 0, **settings})
    team.playground.webhook_url = None


@pytest.fixture
async def team(idle_team):
    await start(idle_team)
    return idle_team


@pytest.fixture
def logged(monkeypatch):
    capture = structlog.testing.LogCapture()
    logger = structlog.wrap_logger(None, [capture], wrapper_class=structlog.BoundLogger)
    monkeypatch.setattr(intake, "log", logger)
    return capture.entries


def requests(team):
    return team.stored("SELECT key FROM inbox ORDER BY id")


def begun(team):
    return sum(call.path == ROUND for call in team.bot_calls("GET"))


async def rounds(team, count=2):
    """A round has ended once the next has begun."""
    target = begun(team) + count + 1
    await team.until(lambda: begun(team) >= target, skipping=10)


async def test_a_label_leads_to_a_pull_request_in_the_name_of_who_set_it(idle_team):
    await start(idle_team, workers=1)
    idle_team.model.will(MEND, DONE)
    issue = await idle_team.issue()
    await issue.label("agent:fix", by="contributor")
    await idle_team.until(lambda: requests(idle_team), skipping=1)
    assert "contributor" in (await issue.pull_request())["body"]
    assert '<post author="visitor">\n2 + 3 gives -1.\n</post>' in idle_team.model.asked[0].text


async def test_history_is_not_replayed_and_a_restart_misses_nothing(idle_team):
    issue = await idle_team.fix(command="/agent help")
    await issue.label("agent:fix")
    idle_team.clock.skip(2)
    await start(idle_team)
    await rounds(idle_team)
    assert requests(idle_team) == []

    await idle_team.stop()
    await issue.say("/agent status")
    newcomer = await idle_team.fix(repository="demo/new", command="/agent status")
    idle_team.clock.skip(7 * 86_400)
    await start(idle_team)
    await issue.reply("no task")
    await newcomer.reply("no task")


async def test_every_installation_is_polled_but_only_where_and_since_it_is_allowed(team):
    stranger = await team.fix(repository="elsewhere/shop", command="/agent help")
    await rounds(team)
    assert team.bot_calls(path="/repos/elsewhere") == []

    await team.stop()
    await stranger.say("/agent help")
    team.clock.skip(2)
    await start(team, allowed_repos="*/shop")
    await stranger.say("/agent status")
    await rounds(team)
    await stranger.reply("no task")
    assert len(requests(team)) == 1


async def test_what_was_said_during_a_suspension_is_history(team):
    issue = await team.issue()
    await rounds(team)
    team.playground.suspend()
    await issue.say("/agent help")
    team.clock.skip(120)
    await rounds(team)
    await team.stop()
    team.playground.reinstall()
    await start(team)
    await issue.say("/agent status")
    await rounds(team)
    await issue.reply("no task")


async def test_a_quiet_round_costs_no_quota_and_its_tokens_only_read(team):
    await (await team.issue()).say("chat")
    await rounds(team)
    asked = [call.request for call in team.bot_calls("POST")]
    assert {level for each in asked for level in each["permissions"].values()} == {"read"}
    assert [list(e["permissions"]) for e in asked if "repository_ids" not in e] == [["metadata"]]

    team.playground.calls.clear()
    await rounds(team)
    assert {call.status for call in team.bot_calls()} == {304}


async def test_pages_within_one_second_and_a_deletion_between_them(idle_team, monkeypatch):
    team = idle_team
    issue = await team.issue()
    await start(team)
    await rounds(team, 1)
    await team.stop()
    second = int(team.clock.now()) + 1
    with monkeypatch.context() as frozen:
        frozen.setattr(team.playground._site, "now", lambda: second)
        commands = [await issue.say("/agent status") for _ in range(2)]
        chat = [await issue.say("chat") for _ in range(100)]
    team.clock.skip(2)
    hold = team.playground.faults.hold("GET", r"^/repositories/\d+/issues/comments$")
    await start(team)
    await hold.reached()
    await team.github.call("DELETE", chat[-1]["url"])
    hold.release()

    await rounds(team)
    assert sorted(requests(team)) == [f"github:comment:{each['id']}" for each in commands]
    await issue.reply("no task")
    await issue.reply("no task")


async def test_an_edited_comment_is_no_command(team):
    await team.stop()
    issue = await team.issue()
    comment = await issue.say("Thanks!")
    team.clock.skip(2)
    await team.github.call("PATCH", comment["url"], {"body": "/agent fix"}, by="contributor")
    await start(team)
    await rounds(team)
    assert requests(team) == []


@pytest.mark.parametrize(
    ("edit", "chat", "told"),
    [
        ({"body": "swapped"}, False, "is left out"),
        ({"title": "swapped"}, True, "is left out"),
        ({}, True, "may have been edited since.)\\n\\n2 + 3"),
    ],
)
async def test_an_issue_that_changed_after_the_command(team, edit, chat, told):
    await team.stop()
    issue = await team.fix()
    team.clock.skip(5)
    await issue.edit(**edit)
    team.clock.skip(5)
    if chat:
        await issue.say("chat", by="visitor")
    team.playground.faults.hold("GET", "/permission$")
    await start(team)
    (request,) = await team.until_stored("SELECT payload FROM inbox")
    assert told in request
    assert "swapped" not in request
    team.playground.faults.clear()


async def test_a_host_clock_that_is_fast_loses_nothing(idle_team):
    issue = await idle_team.issue()
    clock = SkippingClock(100)
    await start(idle_team, clock=clock)
    idle_team.clock.skip(1)
    await issue.say("/agent status")
    await idle_team.until(lambda: clock.skip(1) or idle_team.clock.skip(1) or requests(idle_team))
    await issue.reply("no task")


async def test_a_broken_repository_or_a_rate_limit_only_delays(team):
    team.playground.faults.add("GET", "^/repos/demo/broken/", status=500, times=None)
    broken = await team.fix(repository="demo/broken", command="/agent status")
    issue = await team.fix(command="/agent status")
    await rounds(team)
    await issue.reply("no task")
    await team.settle()

    team.playground.faults.clear()
    team.playground.faults.rate_limit("GET", "^/(repos|installation)/", seconds=600)
    await team.until(lambda: len(requests(team)) == 2, skipping=30)
    await broken.reply("no task")
    assert [call.status for call in team.bot_calls()].count(403) == 1


async def test_rounds_are_further_apart_when_little_quota_is_left(idle_team):
    team = idle_team
    await team.issue()
    low = {"X-RateLimit-Remaining": "20", "X-RateLimit-Reset": str(int(team.clock.now()) + 3000)}
    team.playground.faults.add("GET", "", status=None, times=None, headers=low)
    await start(team)
    await rounds(team, 4)
    assert len(team.bot_calls("GET", "/issues/comments")) == 1
    await team.until(lambda: len(team.bot_calls("GET", "/issues/comments")) > 1, skipping=300)


def test_the_pace():
    assert stretch(Usage(calls=500), 0) == 100
    assert stretch(Usage(calls=10, charged=10, remaining=1000, reset=3000), 0) == 60
    assert stretch(Usage(calls=10, charged=10, remaining=0, reset=3000), 0) == 3000


@pytest.mark.parametrize("webhook_first", [True, False])
async def test_what_is_heard_by_two_routes_is_one_request(team, webhook_first):
    issue = await team.issue()
    team.playground.webhook_url = f"{team.bot.url}/nowhere"
    await issue.say("/agent status")
    await issue.label("agent:fix")
    await team.playground.settled()
    comment, label = (delivery.payload for delivery in team.playground.deliveries)
    label["issue"]["updated_at"] = team.clock.now() + 2
    if not webhook_first:
        await rounds(team)
    for event, payload in (("issue_comment", comment), ("issues", label)):
        assert await deliver(team, event, payload) == (202 if webhook_first else 200)
    await rounds(team)
    assert len(requests(team)) == 2
    await issue.reply("no task")

    await team.github.call("DELETE", f"{issue.path}/labels/agent:fix")
    await issue.label("agent:fix")
    await rounds(team)
    assert len(requests(team)) == 3
    await issue.reply()


async def test_auto_polls_until_a_signed_webhook_arrives(idle_team, logged):
    team = idle_team
    await start(team, github_events="auto")
    await team.github.session.post(f"{team.bot.url}/webhooks/github", data=b"{}")
    await rounds(team, 3)
    await deliver(team, "ping", {})
    await team.until(lambda: "polling has stopped" in logged[-1]["event"], skipping=10)

    team.playground.calls.clear()
    await team.until(lambda: len(team.bot_calls()) > 2, skipping=60)
    assert {call.path for call in team.bot_calls()} == {"/app/hook/deliveries"}


async def test_auto_with_a_public_address_does_not_poll(idle_team, logged):
    await start(idle_team, github_events="auto", public_url="https://bot.example.com")
    await idle_team.until(lambda: len(idle_team.bot_calls(path="/hook/")) > 1, skipping=60)
    assert (begun(idle_team), logged[0]["mode"]) == (0, "webhooks")


async def test_a_handler_without_a_feed_is_named_at_start(idle_team, logged, monkeypatch):
    monkeypatch.setitem(handlers.HANDLERS, handlers.Trigger("star", "created"), lambda *_: None)
    await start(idle_team)
    await idle_team.stop()
    assert "star.created" in logged[-1]["events"]


def test_the_manual_says_of_every_trigger_whether_it_is_polled():
    manual = (Path(__file__).parents[2] / "docs" / "deliveries.md").read_text()
    listed = dict(re.findall(r"^\| `(\w+\.\w+)` \|.*\| (yes|no) \|$", manual, re.MULTILINE))
    assert listed == {str(t): "yes" if t in polled.POLLED else "no" for t in handlers.HANDLERS}
