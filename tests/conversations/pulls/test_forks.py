"""A fork's code runs only on a maintainer's word, at the commit that they saw."""

from tests.playground.world import git
from tests.support import shop
from tests.support.model import calls, says
from tests.support.pull import HALF, Pull, finds, quiet


async def test_a_fork_is_reviewed_only_when_asked_and_its_author_cannot_dismiss(team):
    team.model.will(finds(), says("Read."))
    files = shop.configured("review: {on_open: true}")
    pull = await Pull.open(team, files=files, by="visitor", fork=True)
    await quiet(team)
    assert team.model.asked == []

    await pull.label("agent:review")
    await pull.reviewed()
    await pull.resolve(by="visitor")
    await pull.push({"other.py": "unseen = 1\n"})
    await quiet(team)
    assert len(team.stored("SELECT id FROM tasks")) == 1

    await team.playground.delete_fork("visitor/shop")
    await pull.say("/agent review")
    assert (await pull.reviewed())["conclusion"] == "failure"


async def test_a_push_after_the_command_is_not_what_runs(idle_team):
    team = idle_team
    team.model.will(says("Read."))
    await team.start(workers=0)
    pull = await Pull.open(team, by="visitor", fork=True)
    seen = await pull.head()
    await pull.say("/agent review")
    await team.settle()
    await pull.push({"half.py": "sneaked = 1\n"})
    await team.restart(workers=1)

    await pull.reviewed(commit=seen)
    assert "sneaked" not in team.model.asked[0].text


async def test_a_push_before_the_command_is_heard_is_noticed(team):
    pull = await Pull.open(team, by="visitor", fork=True)
    hold = team.playground.faults.hold("GET", "/permission")
    await pull.say("/agent fix")
    await hold.reached()
    team.clock.skip(2)
    head = await pull.push({"half.py": "sneaked = 1\n"})
    hold.release()

    await pull.reply("The fork was pushed to after you looked", head[:12])


async def test_a_fix_is_offered_as_a_new_pull_request(team):
    team.model.will(calls("edit_file", path="half.py", old_string="3", new_string="2"), says("Ok."))
    pull = await Pull.open(team, by="visitor", fork=True)
    theirs = await pull.head()
    await pull.say("/agent fix")
    await pull.reply("I cannot push to the fork", "+    return a / 2")
    assert await team.branches() == ["main"]

    await pull.approve()
    await pull.reply("is ready")
    ours = await pull.pull_request()
    assert f"Continues #{pull.number}" in ours["body"]
    clone = await team.checkout(ours["head"]["ref"])
    assert await git(clone, "rev-parse", "HEAD^") == theirs == await pull.head()
    assert (clone / "half.py").read_text() == HALF.replace("3", "2")

    await pull.push({"later.py": "later = 1\n"})
    await pull.say("/agent fix later.py")
    await pull.reply("I cannot push to the fork")
    assert team.stored("SELECT work ->> 'start' FROM runs")[-1] == await pull.head()
