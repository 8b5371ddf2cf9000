"""Scans that are asked for in a thread, and their fixes."""

import re

import pytest

from tests.conversations.repositories.test_schedules import issues, scheduled, tick
from tests.conversations.scans.risky import FILES, HASHING, PINNED, STRENGTHEN, edits
from tests.support import shop
from tests.support.model import runs
from tests.support.pull import Pull
from tests.support.shop import BREAK, DONE
from tests.support.workspace import Workspace, buttons


async def ended(issue, count):
    """The one comment that follows the fixes, once they have all ended."""

    async def overview():
        bodies = (comment["body"] for comment in await issue.bot_comments())
        return next((body for body in bodies if f"{count} of {count} have ended" in body), None)

    found = await issue._until(overview)
    await issue.reply("**Fixes:")
    return found


async def test_a_scan_ends_in_one_verified_pull_request_for_each_cause(api, team):
    team.model.will(edits("hexdigest()", "hexdigest()  # nosec"), DONE, STRENGTHEN, DONE)
    issue = await team.issue({**PINNED, "keys.py": 'KEY = "ghp_' + "a1B2" * 9 + '"\n'})
    await issue.label("agent:scan")
    assert "a1B2" not in await issue.reply("3 findings", "`names.py:5`", "leaky", "`keys.py:1`")

    await issue.say("/agent fix")
    await ended(issue, 2)
    bump, code = sorted(await team.pulls(), key=lambda pull: "leaky" not in pull["title"])
    clone = await team.checkout(bump["head"]["ref"])
    assert (clone / "requirements.txt").read_bytes() == b"leaky==2.0  # Ours.\r\n"
    assert "with no model" in bump["body"]
    assert all(
        "✅ **Fixed.**" in pull["body"] and "Closes" not in pull["body"] for pull in (bump, code)
    )
    assert "suppression comments ignored" in team.model.asked[2].last

    await issue.say("/agent fix")
    await issue.reply("I started nothing")


@pytest.mark.parametrize(
    "dodge",
    [
        edits("md5", "sha1"),
        runs("mkdir build2; git mv names.py build2/; echo '*' > .semgrepignore"),
        edits("def ", "def ("),
    ],
    ids=["another weakness", "moved", "unparsable"],
)
async def test_what_only_hides_a_finding_is_not_published(api, team, dodge):
    team.model.will(dodge, DONE)
    config = FILES[".github/agent.yml"] + "max_repairs: 0\nscan: {fix: high}"
    issue = await team.fix(files={**FILES, ".github/agent.yml": config}, command="/agent scan")
    await issue.reply("1 finding: 1 high")
    assert "did not confirm the fix" in await ended(issue, 1)
    assert await team.pulls() == []


async def test_without_passing_checks_nothing_is_claimed(api, team):
    team.model.will(STRENGTHEN + BREAK, DONE)
    config = FILES[".github/agent.yml"] + "gate: informational\nscan: {fix: low}"
    issue = await team.fix(files={**FILES, ".github/agent.yml": config}, command="/agent scan")
    await issue.reply("1 finding")
    await ended(issue, 1)
    assert "No finding is claimed" in (await team.pulls())[0]["body"]


async def test_a_public_thread_gets_counts_and_a_link_and_fixes_share_a_budget(api, team):
    team.model.will(runs("true"))
    files = {**FILES, "run.py": "def run(text):\n    return eval(text)\n"}
    await team.playground.add_repository(shop.NAME, files=files, private=False)
    issue = await team.fix(command="/agent scan")
    await issue.reply("2 findings: 1 high, 1 medium", "(https://shipmate.test/")
    await issue.say("/agent fix --budget 0.20")
    await ended(issue, 2)

    said = "\n".join(comment["body"] for comment in await issue.bot_comments())
    assert not re.search(r"names\.py|run\.py|\bB3\d\d\b|\bMD5\b", said)
    assert 0.1 < team.model.dollars() <= 0.2


async def test_two_fixes_that_wait_are_told_apart(api, team):
    team.model.will(STRENGTHEN, DONE)
    config = FILES[".github/agent.yml"] + "approvals: {pull_request: always}\nscan: {fix: high}"
    issue = await team.fix(files={**PINNED, ".github/agent.yml": config}, command="/agent scan")
    comments = [await issue.reply() for _ in range(4)]
    version = next(c for c in comments if "+leaky==2.0" in c).partition("Version `")[2][:12]

    await issue.say("/agent approve")
    await issue.reply("Several things wait", version)
    await issue.approve(version)
    assert "leaky" in (await team.until(team.pulls))[0]["title"]
    await issue.say("/agent cancel")
    await team.until_stored("SELECT id FROM tasks WHERE status = 'CANCELLED'")


async def test_a_pull_request_gets_only_what_it_brings_in(api, team):
    changes = {
        "names.py": f"# Moved down.\n\n{HASHING}",
        "run.py": "def run(text):\n    return eval(text)\n",
    }
    pull = await Pull.open(team, changes, files=FILES)
    await pull.say("/agent scan")
    assert "names.py" not in await pull.reply("1 new finding: 1 medium", "`run.py:2`")

    await team.settle()
    (check,) = (
        await team.github.get(f"/repos/{shop.NAME}/commits/{await pull.head()}/check-runs")
    )["check_runs"]
    (note,) = await team.github.get(check["output"]["annotations_url"])
    assert (check["name"], check["conclusion"], note["path"], note["start_line"]) == (
        "Shipmate scan",
        "neutral",
        "run.py",
        2,
    )
    team.model.will(runs("sed -i s/eval/int/ run.py"), DONE)
    team.playground.click_check("maintainer", check["id"], "fix")
    await pull.reply("Pushed")
    assert "run.py:2 B307" in team.model.asked[0].text


async def test_a_scan_that_could_not_look_is_not_clean(api, team, osv):
    osv.down = True
    issue = await team.fix(
        files={**shop.FILES, "requirements.txt": "leaky==1.0\n"}, command="/agent scan"
    )
    await issue.reply("Partial scan", "`pip-audit` failed")


async def test_in_slack_a_button_starts_the_fixes(api, team):
    team.model.will(STRENGTHEN, DONE)
    workspace = Workspace(team)
    await team.playground.add_repository(shop.NAME, files=FILES)
    await workspace.mention(f"scan {shop.NAME}")
    result = await workspace.sees("1 finding: 1 high")
    assert buttons(result) == ["fix"]

    await workspace.slack.click("maintainer", result, "fix")
    await workspace.sees("pull request #1")


async def test_a_password_that_bandit_finds_starts_no_fix(api, team):
    files = {**FILES, "names.py": 'password = "hunter2Zq9xx"\n'}
    issue = await team.fix(files=files, command="/agent scan")
    assert "hunter2" not in await issue.reply("B105")
    await issue.say("/agent fix")
    await issue.reply("I started nothing")


async def test_of_two_like_findings_only_the_fixed_one_is_named(api, team):
    team.model.will(runs("sed -i '9s/md5/sha256/' names.py"), DONE)
    twice = HASHING + "\n\ndef other(data):\n    return hashlib.md5(data).hexdigest()\n"
    issue = await team.fix(files={**FILES, "names.py": twice}, command="/agent scan")
    await issue.reply("2 findings")
    await issue.say("/agent fix")
    await ended(issue, 1)
    [pull] = await team.pulls()
    assert "`names.py:9`" in pull["body"]
    assert "names.py:5" not in pull["body"]


async def test_mending_one_unparsable_file_does_not_pay_for_breaking_another(api, team):
    team.model.will(runs("echo 'x = 1' > old.py; echo 'def (' >> names.py"), DONE)
    config = FILES[".github/agent.yml"] + "max_repairs: 0\nscan: {fix: high}"
    files = {**FILES, "old.py": "print 'a'\n", ".github/agent.yml": config}
    issue = await team.fix(files=files, command="/agent scan")
    await issue.reply("1 finding")
    assert "did not confirm the fix" in await ended(issue, 1)


async def test_a_change_to_a_file_that_never_parsed_is_a_partial_scan(api, team):
    old = {**FILES, "old.py": "print 'a'\n"}
    pull = await Pull.open(team, {"old.py": "print 'a'\neval(raw_input())\n"}, files=old)
    await pull.say("/agent scan")
    await pull.reply("Partial scan", "old.py")


async def test_a_public_release_does_not_show_the_default_branchs_findings(api, team):
    await team.playground.add_repository(shop.NAME, files=shop.FILES, private=False)
    await team.push("release", {"notes.txt": "1"})
    await team.push("main", {"names.py": HASHING})
    asked = {"title": "Release", "base": "release", "head": "main"}
    pull = Pull.of(
        team, await team.github.post(f"/repos/{shop.NAME}/pulls", asked, by="maintainer")
    )
    await pull.say("/agent scan")
    assert "names.py" not in await pull.reply("1 new finding")
    await team.settle()
    checks = await team.github.get(f"/repos/{shop.NAME}/commits/{await pull.head()}/check-runs")
    [check] = checks["check_runs"]
    assert (check["conclusion"], check["output"]["annotations_count"]) == ("failure", 0)


async def test_stopped_fixes_show_in_the_status_and_start_again_with_a_new_budget(api, team):
    team.model.will(runs("true"))
    issue = await team.fix(files=FILES, command="/agent scan")
    await issue.reply("1 finding")
    await issue.say("/agent fix --budget 0.10")
    await ended(issue, 1)
    await issue.say("/agent status")
    await issue.reply("**Fixes: 1 of 1", "stopped")
    await issue.say("/agent retry")
    await issue.reply("with a new budget")

    asked = len(team.model.asked)
    await issue.say("/agent fix --budget 0.10")
    await issue.reply("**Fixes:")
    await team.until(lambda: len(team.model.asked) > asked)


async def test_removing_a_shell_is_a_fix_although_bandit_still_has_a_note(api, team):
    team.model.will(edits("command, shell=True", "[command]"), DONE)
    shell = "import subprocess  # nosec\nsubprocess.run(command, shell=True)\n"
    issue = await team.fix(files={**FILES, "names.py": shell}, command="/agent scan")
    await issue.reply("B602")
    await issue.say("/agent fix")
    await ended(issue, 1)
    [pull] = await team.pulls()
    assert all(part in pull["body"] for part in ("✅ **Fixed.**", "`B603`"))


@pytest.mark.schedules
async def test_a_scheduled_scan_speaks_only_of_news_and_its_findings_can_be_fixed(api, team):
    await scheduled(team, "run: scan")
    assert (await tick(team), await issues(team)) == (1, [])
    await team.push("main", {"requirements.txt": "leaky==1.0\n"})
    assert (await tick(team), await tick(team)) == (2, 3)
    (opened,) = await issues(team)
    issue = team.thread(opened["number"])
    await issue.reply("1 finding", "leaky")
    await issue.say("/agent fix")
    await ended(issue, 1)
    assert len(await team.pulls()) == 1
