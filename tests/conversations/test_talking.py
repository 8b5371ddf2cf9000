"""Questions, steering, and going on after a task has ended."""

from tests.playground.world import git
from tests.support.model import calls, runs, says
from tests.support.shop import DONE, MEND

NOTE = runs("echo more >> NOTES")


async def test_an_answer_links_only_to_lines_that_exist(team):
    text = (
        "It subtracts, in `calc.py:1-2`. See also calc.py:99, gone.py:3, localhost:8080 and "
        "https://example.com/demo/shop/blob/main/test_calc.py#L8."
    )
    issue = await team.fix(
        calls("search", pattern="def add") + NOTE, says(text), command="/agent ask why?"
    )
    answer = await issue.reply("@maintainer", "> It subtracts")

    commit = await git(await team.checkout("main"), "rev-parse", "HEAD")
    base = f"{team.playground.url}/demo/shop/blob/{commit}"
    assert (
        f"[`calc.py:1-2`]({base}/calc.py#L1-L2)\n- [`test_calc.py:8`]({base}/test_calc.py#L8)"
        in answer
    )
    assert "do not exist: `calc.py:99`, `gone.py:3`\n" in answer
    assert "example.com" not in answer
    assert sorted(team.model.asked[0].tools) == ["bash", "read_file", "search"]
    assert await team.branches() == ["main"]
    assert team.stored("SELECT id FROM artifacts WHERE kind = 'patch'") == []

    team.model.will(says("By two."))
    await issue.say("/agent and double()?")
    await issue.reply("> By two.", "nothing to check")
    assert "It subtracts" in team.model.asked[-1].text


async def test_a_question_does_not_disturb_a_running_fix(team):
    hold = team.model.hold(turn=1)
    issue = await team.fix(MEND, DONE)
    await hold.reached.wait()
    team.model.will(says("It is in calc.py:2."))
    await issue.say("/agent ask where is it?")
    await issue.reply("calc.py#L2")
    hold.released.set()
    await team.until(team.pulls)


async def test_text_steers_the_running_task(team):
    hold = team.model.hold(turn=0)
    issue = await team.fix(MEND, NOTE, DONE)
    await hold.reached.wait()
    await issue.steer("also add a test", by="contributor")
    hold.released.set()

    await issue.pull_request()
    assert '<request author="contributor">\nalso add a test' in team.model.asked[1].last
    assert team.model.asked[-1].text.count("also add a test") == 1
    assert "also add a test" in team.model.consulted[0].text
    assert len(team.stored("SELECT id FROM tasks")) == 1


async def test_text_that_comes_after_the_agents_last_turn_is_still_heard(team):
    judging = team.model.hold(turn=None)
    issue = await team.fix(MEND, DONE, NOTE, DONE)
    await judging.reached.wait()
    await issue.steer("also leave a note")
    judging.released.set()
    assert await team.changed(await issue.pull_request()) == ["NOTES", "calc.py"]


async def test_after_the_end_it_continues_on_the_same_branch(team):
    publishing = team.playground.faults.hold("POST", "/pulls$")
    issue = await team.fix(MEND, DONE, command="/agent fix gently --budget 2")
    await publishing.reached()
    team.model.will(NOTE, says("Left a note."))
    await issue.say("/agent also leave a note")
    await team.until_stored("SELECT id FROM inbox WHERE error IS NOT NULL")
    publishing.release()

    pull = await issue.pull_request(task=2)
    assert (len(await team.pulls()), pull["commits"]) == (1, 2)
    assert all(text in team.model.asked[2].text for text in ("Asked: gently", "It now adds."))
    latest, _, earlier = pull["body"].partition("Before that commit")
    assert "Left a note." in latest
    assert "of $2.00" in latest
    assert "It now adds." in earlier

    await issue.say("/agent fix")
    assert (await issue.pull_request(task=3))["commits"] == 3


async def test_once_the_pull_request_is_closed_it_starts_a_new_one(team):
    issue = await team.fix(MEND, DONE)
    first = await issue.pull_request()
    await team.github.call("PATCH", first["url"], {"state": "closed"})
    await issue.say("/agent try it again")

    second = await issue.pull_request(task=2)
    assert (second["state"], second["commits"]) == ("open", 1)
    assert second["head"]["ref"] != first["head"]["ref"]


async def test_text_with_no_task_starts_nothing(team):
    issue = await team.fix(command="/agent please look")
    await issue.reply("`please` is not a command", "`/agent fix`")
    assert team.stored("SELECT id FROM tasks") == []


async def test_late_news_of_a_closed_pull_request_does_not_stop_the_next_task(team):
    issue = await team.fix(MEND, DONE)
    pull = await issue.pull_request()
    await team.restart(workers=0)
    await issue.say("/agent fix")
    await issue.status("Queued")
    await team.github.call("PATCH", pull["url"], {"state": "closed"})
    await team.settle()
    await team.restart(workers=1)
    assert (await issue.pull_request(task=2))["number"] != pull["number"]
