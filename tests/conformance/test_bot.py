"""What the bot sends and accepts, against GitHub's own descriptions and recordings."""

from collections import Counter

import pytest

from tests.conformance.descriptions import check_call, recorded_webhooks
from tests.support import shop
from tests.support.model import runs
from tests.support.pull import Pull, finds
from tests.support.shop import DONE, MEND
from tests.support.webhooks import deliver
from tests.support.workspace import Workspace

pytestmark = pytest.mark.conformance


async def test_everything_that_the_bot_sends(team):
    await team.playground.add_repository("demo/.github", files=shop.FILES)
    team.playground.faults.add("POST", "/comments$", status=502, after=True)
    first = await team.fix(MEND, DONE, command="/agent fix --draft")
    await first.pull_request()
    team.model.will(runs("touch NOTES"), DONE)
    await first.say("/agent also leave a note")
    await first.pull_request(task=2)
    team.model.will(MEND, DONE)
    second = await team.issue({"calc.py": "a + b"}, repository="demo/bare")
    await second.label("agent:fix")
    await second.reply("Nothing changed")

    calls = team.bot_calls()
    assert {call.method for call in calls} == {"GET", "POST", "PATCH"}
    assert [problem for call in calls for problem in check_call(call)] == []


async def test_what_reviews_and_repairs_send(team):
    pull = Pull.of(team, await (await team.fix(MEND, DONE)).pull_request())
    team.model.will(finds(path="calc.py", start_line=1, suggestion="add = sum"), DONE)
    team.playground.faults.add("POST", "/reviews$|/check-runs$", status=502, after=True, times=2)
    await pull.label("agent:review")
    await pull.reviewed()
    await pull.say("/agent pause")
    await pull.reply("Paused.")

    team.model.will(runs("echo '# Adds.' >> calc.py"), DONE)
    team.playground.require_signatures(shop.NAME)
    await team.playground.record_check(shop.NAME, pull.branch, "lint", "failure", log="Wrong.")
    await pull.review(("calc.py", 2, "/agent fix"))
    await pull.inline(2)

    calls = [call for call in team.bot_calls() if call.status != 502]
    assert {"logs", "replies", "trees"} <= {call.path.rpartition("/")[2] for call in calls}
    assert [problem for call in calls for problem in check_call(call)] == []


async def test_what_a_command_in_slack_asks_of_github(idle_team):
    workspace = Workspace(idle_team)
    await workspace.start(model=None)
    await idle_team.issue()
    await workspace.mention("fix the sums")
    await workspace.is_told("maintainer", "Which repository?")
    await workspace.mention("fix demo/shop#1")
    await workspace.sees("is ready")
    assert [problem for call in idle_team.bot_calls() for problem in check_call(call)] == []


async def test_every_recorded_webhook_is_understood_and_none_is_a_command(idle_team):
    await idle_team.start(model=None, workers=0, allowed_repos="*")
    answers = Counter([await deliver(idle_team, *recorded) for recorded in recorded_webhooks()])
    await idle_team.settle()
    assert (answers.keys(), answers.total()) == ({200, 202}, 329)
    assert idle_team.stored("SELECT id FROM tasks") == []


async def test_recorded_comments_and_labels_become_requests(idle_team):
    await idle_team.start(model=None, workers=0, allowed_repos="*")
    kinds = Counter()
    for number, (event, payload) in enumerate(recorded_webhooks()):
        match event, payload.get("action"):
            case "issue_comment", "created":
                payload["comment"].update(id=number, body="/agent status")
            case "issues", "labeled":
                payload["label"]["name"] = "agent:fix"
            case _:
                continue
        payload.setdefault("installation", {"id": 1})
        assert await deliver(idle_team, event, payload) == 202
        kinds[event] += 1
    assert kinds.keys() == {"issue_comment", "issues"}
