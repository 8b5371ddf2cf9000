"""With no webhook at all, the bot follows pull requests."""

import json

import pytest

from bot.github.intake import pulls
from bot.github.intake.entrance import Entrance
from bot.handlers.payloads import Occasion
from tests.conversations.test_polling import rounds, start
from tests.playground.world import commit, git
from tests.support import shop
from tests.support.model import says
from tests.support.pull import Pull
from tests.support.webhooks import deliver

PULLS = f"/repos/{shop.NAME}/pulls"


@pytest.fixture
async def team(idle_team):
    await idle_team.playground.add_repository(shop.NAME, files=shop.FILES)
    return idle_team


@pytest.fixture
def heard(monkeypatch):
    """All that is let into the inbox."""
    everything, accept = [], Entrance.accept

    async def noting(self, each):
        everything.append(each)
        return await accept(self, each)

    monkeypatch.setattr(Entrance, "accept", noting)
    return everything


async def push(team, branch, by="contributor", home=shop.NAME):
    clone = await team.github.clone(by, home)
    await commit(clone, {"new.py": f"# {clone.name}\n"})
    await git(clone, "push", "--force", "origin", f"HEAD:refs/heads/{branch}")
    team.clock.skip(2)
    return await git(clone, "rev-parse", "HEAD")


async def opened(team, branch, by="contributor", home=shop.NAME, **fields):
    await push(team, branch, by, home)
    fields |= {"title": "A change", "base": "main", "head": f"{home.partition('/')[0]}:{branch}"}
    return await team.github.post(PULLS, fields, by=by)


async def review(team, pull, body="", inline=None):
    comments = [{"path": "new.py", "line": 1, "body": inline}] if inline else []
    fields = {"event": "COMMENT", "body": body, "comments": comments}
    await team.github.post(f"{pull['url']}/reviews", fields)


def occasions(heard):
    return [each.occasion for each in heard]


async def test_a_whole_life_is_heard_once_and_as_its_webhooks_would_be(team, heard):
    await start(team)
    team.playground.webhook_url = f"{team.bot.url}/nowhere"
    pull = await opened(team, "agent/work", draft=True)
    thread = team.thread(pull["number"])
    await rounds(team)
    team.playground.mark_ready(shop.NAME, pull["number"], "contributor")
    await rounds(team)
    await team.stop()
    await push(team, "agent/work")
    await team.playground.record_check(shop.NAME, "agent/work", "lint", "failure")
    await thread.label("anything")
    await review(team, pull, "/agent status")
    await review(team, pull, "Two things.", inline="/agent status")
    await review(team, pull, "Nice.", inline="Very nice.")
    await start(team)
    await rounds(team)
    team.playground.webhook_url = f"{team.bot.url}/nowhere"
    await team.github.call("PUT", f"{pull['url']}/merge", {})
    await (await team.issue()).edit(state="closed")
    await rounds(team)

    polled = list(heard)
    assert sorted(occasions(polled)) == [
        *("checked", "closed", "closed", "label", "opened", "pushed", "review", "review")
    ]
    (label,) = (each for each in polled if each.occasion is Occasion.LABEL)
    assert (label.thread.is_pull_request, label.pull, label.commit) == (True, None, None)
    assert [each.author for each in polled if each.occasion is Occasion.PUSHED] == ["ghost"]

    heard.clear()
    for sent in team.playground.deliveries:
        await deliver(team, sent.event, sent.payload)
    assert sorted(each.key for each in heard) == sorted(each.key for each in polled)
    await thread.reply("no task")
    await team.settle()
    assert "no task" in (await team.github.get(f"{pull['url']}/comments"))[-1]["body"]


async def test_a_pull_request_is_reviewed_when_opened_and_when_pushed_to(idle_team):
    team = idle_team
    team.model.will(says("Fine."))
    await start(team, workers=1)
    pull = await Pull.open(team, files=shop.configured("review: {on_open: true}"))
    await rounds(team)
    await pull.reviewed()
    await pull.push({"other.py": "other = 1\n"})
    await rounds(team)
    await pull.reviewed()


@pytest.mark.parametrize("upgraded", [False, True])
async def test_history_is_left_alone_but_its_pull_requests_are_followed(team, heard, upgraded):
    if upgraded:
        await start(team)
        await rounds(team, 1)
        await team.stop()
        team.change_stored("DELETE FROM marks WHERE name LIKE '%:pulls'")
    pull = await opened(team, "agent/old")
    await review(team, pull, "/agent status")
    await team.playground.record_check(shop.NAME, "agent/old", "lint", "failure")
    running = await team.playground.record_check(shop.NAME, "agent/old", "tests", None)
    team.clock.skip(2)
    await start(team)
    await team.thread(pull["number"]).say("chat")
    await rounds(team)
    assert heard == []

    team.playground.finish_check(running, "success")
    await rounds(team)
    await push(team, "agent/old")
    await rounds(team)
    assert occasions(heard) == ["checked", "pushed"]


async def test_nobody_vouches_for_a_commit_that_came_to_a_fork_later(team, heard):
    fork = await team.playground.fork(shop.NAME, "maintainer")
    await start(team)
    first = await opened(team, "first", "maintainer", fork)
    await rounds(team)
    await team.stop()
    second = await opened(team, "second", "maintainer", fork)
    thread = team.thread(second["number"])
    await thread.label("agent:review")
    team.clock.skip(2)
    await push(team, "second", "maintainer", fork)
    await start(team)

    await thread.reply("The fork was pushed to")
    assert [(each.occasion, each.commit) for each in heard] == [
        ("opened", first["head"]["sha"]),
        ("label", None),
    ]


async def test_a_quiet_round_and_the_record_grow_only_with_our_own(team, monkeypatch):
    monkeypatch.setattr(pulls, "MOST_PULLS", 2)
    await start(team)
    for branch in ("agent/ours", "one", "two"):
        await opened(team, branch)
    await rounds(team, 3)
    team.playground.calls.clear()
    await rounds(team)

    assert {call.status for call in team.bot_calls()} == {304}
    assert len({call.path for call in team.bot_calls(path="/repos/")}) == 4
    (record,) = team.stored("SELECT value FROM marks WHERE name LIKE '%:pulls'")
    assert list(json.loads(record)["open"]) == ["1", "3"]


@pytest.mark.parametrize("loss", ["uninstall", "suspend", "remove_repository"])
async def test_losing_access_stops_the_tasks(team, loss):
    await start(team)
    await team.fix()
    await team.until_stored("SELECT id FROM tasks", skipping=5)
    await team.settle()
    getattr(team.playground, loss)(*[shop.NAME] * (loss == "remove_repository"), deliver=False)
    await team.until_stored("SELECT id FROM tasks WHERE completed_at", skipping=5)
