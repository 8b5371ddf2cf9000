"""Reviews of later pushes."""

import pytest

from tests.playground.world import git
from tests.support.model import calls, says
from tests.support.pull import HALF, LONG, Pull, finds, quiet

FINE = says("Nothing new.")
OTHER = {"other.py": "other = 1\n"}


@pytest.fixture
async def pull(team):
    team.model.will(finds(), says("One fault."))
    pull = await Pull.open(team, {"half.py": HALF, "long.py": LONG + "last = 1\n"})
    await pull.say("/agent review")
    await pull.reviewed()
    team.model.asked.clear()
    return pull


@pytest.mark.parametrize("amend", [False, True])
async def test_a_pushed_fix_resolves_its_thread_and_only_the_change_is_read(team, pull, amend):
    team.model.will(FINE)
    await pull.push({"half.py": HALF.replace("3", "2")}, amend=amend)

    assert (await pull.reviewed())["conclusion"] == "success"
    assert [thread["isResolved"] for thread in await pull.threads()] == [True]
    assert len(await pull.reviews()) == 1
    assert "<summary>1 fixed</summary>" in await pull.summary()
    assert "2 -    return a / 3\n2 +    return a / 2" in team.model.asked[0].text
    assert "last = 1" not in team.model.asked[0].text


async def test_nothing_is_repeated_and_untouched_code_has_a_higher_bar(team, pull):
    team.model.will(
        finds("Divides by three", line=4)
        + finds("A quibble", "long.py", 121, "medium")
        + finds("A hole", "long.py", 120, "critical")
        + finds("New and small", "other.py", 1, "low"),
        FINE,
    )
    await pull.push({"half.py": f'"""Halves."""\n\n{HALF}', **OTHER})

    await pull.reviewed()
    titles = [comment["body"].split("\n")[0].partition("** ")[2] for comment in await pull.inline()]
    assert titles == ["Divides by three", "A hole", "New and small"]
    assert not any(thread["isResolved"] for thread in await pull.threads())
    assert "half.py#L4" in await pull.summary()


async def test_a_dismissed_finding_stays_dismissed(team, pull):
    team.model.will(finds("Wrong divisor", severity="critical"), FINE)
    await pull.resolve()
    await pull.push(OTHER)

    assert (await pull.reviewed())["conclusion"] == "success"
    assert len(await pull.inline()) == 1
    assert "<summary>1 dismissed</summary>" in await pull.summary()


async def test_a_finding_that_is_fixed_elsewhere_is_resolved_on_the_models_word(team, pull):
    name = (await pull.inline())[0]["body"].rpartition("finding:")[2].split()[0]
    team.model.will(calls("resolve_finding", id=name), FINE)
    await pull.push(OTHER)

    assert (await pull.reviewed())["conclusion"] == "success"
    assert [thread["isResolved"] for thread in await pull.threads()] == [True]


async def test_a_rebase_that_changes_nothing_costs_nothing(team, pull):
    await team.push("main", {"long.py": f"first = 0\n{LONG}"})
    await git(pull.clone, "pull", "--rebase", "origin", "main")
    await git(pull.clone, "push", "--force", "origin", "HEAD:feature")

    assert (await pull.reviewed())["conclusion"] == "failure"
    assert team.model.asked == []


async def test_a_burst_is_one_review_and_nothing_runs_while_paused(team, pull):
    team.model.will(FINE)
    for number in range(3):
        await pull.push({"other.py": f"other = {number}\n"})
    await pull.reviewed()
    assert len(team.model.asked) == 1

    await pull.say("/agent pause")
    await pull.reply("Paused.")
    await pull.push({"other.py": "paused = 1\n"})
    await quiet(team)
    assert len(team.stored("SELECT id FROM tasks")) == 2

    await pull.say("/agent resume")
    await pull.reply("Resumed")
    head = await pull.push({"more.py": "more = 1\n"})
    await pull.reviewed()
    assert f"Reviewed {head[:12]}, which changes 2 files" in await pull.summary()


async def test_a_push_during_a_review_stops_the_old_verdict(team, pull):
    team.model.will(finds("In the old commit", "other.py", 1), FINE)
    hold, old = team.model.hold(turn=1), await pull.push(OTHER)
    await quiet(team)
    await hold.reached.wait()
    team.model.will(FINE)
    new = await pull.push({"other.py": "other = 2\n"})

    await pull.reviewed()
    hold.released.set()
    assert (await pull.reviewed(commit=old))["conclusion"] == "cancelled"
    assert len(await pull.reviews()) == 1
    assert f"Reviewed {new[:12]}" in await pull.summary()


async def test_automatic_reviews_have_a_limit_which_is_told_once(team, pull):
    team.model.will(FINE)
    await team.restart(max_automatic_runs_per_thread=1)
    await pull.push(OTHER)
    await pull.reviewed()
    for number in (2, 3):
        await pull.push({"other.py": f"other = {number}\n"})
        await quiet(team)
    await pull.reply("runs that nobody asked for")
    assert len(team.model.asked) == 1


@pytest.mark.parametrize(
    ("content", "script"),
    [(f"# Halves.\n{HALF}", [FINE]), (f"{HALF}x = 1\n", [finds("Still off, reworded"), FINE])],
)
async def test_a_change_nearby_that_fixes_nothing_leaves_the_finding(team, pull, content, script):
    team.model.will(*script)
    await pull.push({"half.py": content})

    assert (await pull.reviewed())["conclusion"] == "failure"
    assert [thread["isResolved"] for thread in await pull.threads()] == [False]


async def test_a_line_that_only_moves_is_reviewed(team, pull):
    team.model.will(FINE)
    await pull.push({"long.py": f"last = 1\n{LONG}"})
    await pull.reviewed()
    assert "1 +last = 1" in team.model.asked[0].text


async def test_a_finding_with_no_thread_goes_when_a_whole_review_drops_it(team, pull):
    await pull.resolve()
    conclusions = []
    for times, script in enumerate([[finds(path="nowhere.py"), FINE], [FINE]], start=2):
        team.model.will(*script)
        await pull.say("/agent review")
        conclusions.append((await pull.reviewed(times))["conclusion"])
    assert conclusions == ["failure", "success"]


async def test_retry_does_not_review_a_commit_that_is_outdated(team, pull):
    hold = team.model.hold(turn=0)
    await pull.push(OTHER)
    await quiet(team)
    await hold.reached.wait()
    await pull.say("/agent pause")
    await pull.reply("Paused.")
    await pull.push({"other.py": "other = 2\n"})
    await quiet(team)
    await pull.say("/agent retry")
    await pull.reply("There are newer commits")
