"""Feedback into commits."""

import re

from tests.playground.world import git
from tests.support import shop
from tests.support.model import calls, runs, says
from tests.support.pull import HALF, LONG, Pull, finds, quiet
from tests.support.shop import DONE, MEND

HALVE = calls("edit_file", path="half.py", old_string="/ 3", new_string="/ 2")
HALVED = says("It halves now.")


async def test_fix_adds_a_commit_to_a_persons_branch_and_leaves_their_description(team):
    team.model.will(HALVE, HALVED)
    pull = await Pull.open(team, body="Mine.")
    before = await pull.head()
    await pull.say("/agent fix divide by two")

    await pull.reply("Pushed", "> It halves now.", "| Check | Before | After |")
    clone = await team.checkout("feature")
    assert await git(clone, "rev-parse", "HEAD^") == before
    message = await git(clone, "log", "-1", "--format=%B")
    assert message.startswith("divide by two\n")
    assert re.search(r"\nCo-authored-by: maintainer <\d+\+maintainer@users\.noreply\.", message)
    assert [each["body"] for each in await team.pulls()] == ["Mine."]


async def test_a_review_with_five_commands_is_one_task_and_each_thread_gets_a_reply(team):
    def respond(asked):
        first = re.search(r'<thread id="(\d+)" path="long.py"', asked.text)[1]
        declining = calls("reply_to_thread", id=int(first), text="Left: it is used.")
        return HALVED if asked.turn else HALVE + declining

    team.model.respond = respond
    pull = await Pull.open(team, {"half.py": HALF, "long.py": LONG + "a = 1\nb = 2\nc = 3\n"})
    inline = [("long.py", line, "/agent drop this") for line in (121, 122, 123)]
    await pull.review(*inline, ("half.py", 1, "/agent fix"), ("half.py", 2, "/agent fix by two"))

    await pull.reply("Pushed")
    replies, head = [c["body"] for c in await pull.inline(5)], (await pull.head())[:12]
    assert len(team.stored("SELECT id FROM tasks")) == 1
    assert replies[0].startswith(f"{head} does not change this file. The agent says:\n\n> Left:")
    assert replies[4].startswith(f"{head} changes this file.")
    told = team.model.asked[0].text
    assert 'path="half.py" lines="2" asked="yes">' in told
    assert "+    return a / 3\n</excerpt>" in told
    assert "half.py, line 2: by two" in told


async def test_an_inline_comment_joins_the_task_under_way_and_a_question_is_answered_there(team):
    team.model.will(HALVE, HALVED)
    hold, pull = team.model.hold(turn=0), await Pull.open(team)
    await pull.review(("half.py", 2, "/agent fix"))
    await hold.reached.wait()
    await pull.review(("half.py", 1, "/agent fix and name it well"))
    assert "Noted." in (await pull.inline(1))[0]["body"]
    hold.released.set()
    await pull.reply("Pushed")
    assert "on half.py, line 1: /agent fix and name it well" in team.model.asked[-1].text
    await pull.inline(3)

    team.model.will(says("It halves: `half.py:2`."))
    await pull.review(("half.py", 2, "/agent ask what does it do?"))
    assert f"/blob/{await pull.head()}/half.py#L2" in (await pull.inline(4))[-1]["body"]


async def test_requested_changes_on_our_own_pull_request_need_no_command(team):
    issue = await team.fix(MEND, DONE)
    pull = Pull.of(team, await issue.pull_request())
    await pull.review(("calc.py", 2, "No."), body="No.", event="REQUEST_CHANGES", by="visitor")
    await quiet(team)
    assert len(team.stored("SELECT id FROM tasks")) == 1

    team.model.will(says("That would be wrong."))
    await pull.review(("calc.py", 2, "Multiply."), body="See inline.", event="REQUEST_CHANGES")
    await pull.reply("Nothing changed", "nothing was pushed")
    assert "Not done. Nothing changed" in (await pull.inline(1))[0]["body"]

    team.model.will(runs("echo '# Adds.' >> calc.py"), DONE)
    await pull.review(body="Say what it does.", event="REQUEST_CHANGES", by="contributor")
    assert (await pull.pull_request(task=2))["commits"] == 2


async def test_requested_changes_on_a_persons_pull_request_are_not_for_us(team):
    pull = await Pull.open(team)
    await pull.review(("half.py", 2, "By two."), body="No.", event="REQUEST_CHANGES")
    await quiet(team)
    assert team.stored("SELECT id FROM tasks") == []


async def test_the_button_fixes_the_findings_and_the_next_review_resolves_them(team):
    def respond(asked):
        if "report_finding" not in asked.tools:
            return HALVED if asked.turn else HALVE
        return says("Read.") if asked.turn or "resolve_finding" in asked.tools else finds()

    team.model.respond = respond
    pull = await Pull.open(team)
    await pull.say("/agent review")
    team.playground.click_check("maintainer", (await pull.reviewed())["id"], "fix")

    await pull.reply("Pushed")
    assert (await pull.reviewed())["conclusion"] == "success"
    assert [thread["isResolved"] for thread in await pull.threads()] == [True]
    assert "changes this file" in (await pull.inline(2))[1]["body"]


async def test_conflicts_are_merged_and_only_the_agents_part_meets_the_path_rules(team):
    resolved = "def half(a):\n    return a // 2\n"
    writes = calls("write_file", path="half.py", content=resolved)
    team.model.will(says("Done."), runs("git status --short; cat half.py"), writes, HALVED)
    pull = await Pull.open(team, files=shop.configured("forbidden_paths: [vault/**]"))
    before = await pull.head()
    base = await team.push("main", {"half.py": HALF.replace("/ 3", "// 2"), "vault/a": "theirs"})
    await pull.say("/agent fix")

    await pull.reply("Pushed", "It merges `main`, which conflicted in `half.py`.")
    assert "Conflict markers are left" in team.model.asked[1].last
    assert team.model.asked[2].last.startswith("def half(a):\n<<<<<<<")
    clone = await team.checkout("feature")
    assert await git(clone, "log", "-1", "--format=%P") == f"{before} {base}"
    assert [(clone / name).read_text() for name in ("half.py", "vault/a")] == [resolved, "theirs"]


async def test_closing_stops_the_task_and_a_merge_is_recorded(team):
    issue = await team.fix(MEND, DONE)
    pull = Pull.of(team, await issue.pull_request())
    hold = team.model.hold(turn=0)
    await pull.say("/agent fix more")
    await hold.reached.wait()
    await team.github.call("PUT", f"{pull.url}/merge", {})

    await pull.status("The thread was closed by `maintainer`")
    await team.until_stored("SELECT id FROM tasks WHERE merged_at IS NOT NULL AND seq = 1")
    assert team.stored("SELECT metadata ->> 'by' FROM events WHERE type = 'pr_merged'") == [
        "maintainer"
    ]


async def test_closing_an_issue_or_removing_the_app_stops_its_task(team):
    team.model.will(runs("sleep 600"))
    first, second = await team.fix(), await team.fix()
    await team.until(lambda: len(team.model.asked) == 2)
    await first.edit(state="closed")
    await first.status("closed by")
    assert team.stored("SELECT status FROM tasks") == ["CANCELLED", "RUNNING"]

    team.playground.uninstall()
    await team.until_stored("SELECT id FROM runs WHERE failure ->> 'cause' = 'no_access'")
    assert await second.unread() == []


async def test_questions_in_a_review_are_answered_together_and_other_commands_are_named(team):
    team.model.will(says("Because.\n\n```suggestion\nunchecked\n```"))
    pull = await Pull.open(team)
    inline = [(1, "/agent ask why this name"), (2, "/agent why three?"), (2, "/agent status")]
    await pull.review(*(("half.py", *comment) for comment in inline))

    await pull.reply("I passed over 1 of the commands")
    assert "```suggestion" not in await pull.reply("Because.")
    assert "line 1: why this name\nhalf.py, line 2: why three?" in team.model.asked[0].text
