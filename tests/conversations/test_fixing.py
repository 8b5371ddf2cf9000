"""The main job, and the verbs around it."""

import pytest

from tests.support import shop
from tests.support.model import calls, runs
from tests.support.shop import DONE, MEND


async def test_a_comment_ends_in_a_verified_pull_request(team):
    team.model.will(calls("read_file", path="calc.py"), MEND, DONE)
    issue = await team.issue()
    command = await issue.say("/agent fix")

    pull = await issue.pull_request()
    assert await issue.reactions(command) == ["eyes"]
    assert len(await issue.bot_comments()) == 1
    assert pull["title"] == "Fix: add() subtracts"
    assert not pull["draft"]
    assert await team.changed(pull) == ["calc.py"]
    assert "| `python3 -m unittest` | ❌ failed (1 test) | ✅ passed |" in pull["body"]
    assert "> `add` subtracted. It now adds." in pull["body"]
    assert f"Cost: ${team.model.dollars():.2f} of $5.00 · 3 turns" in pull["body"]

    await team.github.call("PUT", f"{pull['url']}/merge", {})
    assert (await team.github.get(issue.path))["state"] == "closed"


async def test_the_label_does_the_same(team):
    team.model.will(MEND, DONE)
    issue = await team.issue()
    await issue.label("bug")
    await issue.label("agent:fix", by="contributor")

    assert "Requested by @contributor" in (await issue.pull_request())["body"]
    assert await issue.reactions() == ["eyes"]


async def test_with_no_model_the_default_recipe_does_the_work(idle_team):
    await idle_team.start(model=None)
    pull = await (await idle_team.fix()).pull_request()

    assert "with no model" in pull["body"]
    assert "Cost: $0.00" in pull["body"]
    assert idle_team.model.asked == []


async def test_a_short_task_creates_three_things_and_tokens_are_narrow(team):
    issue = await team.fix(MEND, DONE)
    await issue.pull_request()

    posts = [call for call in team.bot_calls("POST") if not call.git]
    tokens = [call.request for call in posts if call.path.endswith("access_tokens")]
    created = [call.path.rpartition("/")[2] for call in posts if "/repos/" in call.path]
    assert created == ["reactions", "comments", "pulls"]
    assert all(len(token["repository_ids"]) == 1 for token in tokens)
    assert [sorted(k for k, v in t["permissions"].items() if v == "write") for t in tokens] == [
        ["checks", "issues", "pull_requests"],
        [],
        ["contents"],
    ]


async def test_the_status_shows_what_the_agent_is_doing(team):
    hold = team.model.hold(turn=1)
    issue = await team.fix(runs("cat calc.py"), MEND, DONE)
    await hold.reached.wait()

    status = await issue.status("Now: `bash` `cat calc.py`", skipping=0.5)
    assert "✔️ Run the checks before the change  \n⏳ Make the change  \n▫️" in status
    assert f"Cost: ${3e-6 * team.model.billed[0][0] + 15e-4:.4f} of $5.00" in status
    await issue.say("/agent status")
    await issue.reply("**Working on it.**", "cat calc.py")

    hold.released.set()
    await issue.pull_request()
    assert len(await issue.status_comments()) == 1


async def test_cancel_stops_a_command_and_retry_starts_again(team):
    issue = await team.fix(runs("sleep 600"), DONE)
    await team.until_stored("SELECT id FROM events WHERE type = 'agent_tool_call'")
    await issue.say("/agent retry")
    await issue.reply("already under way")

    await issue.say("/agent cancel", by="contributor")
    await issue.status("**Cancelled** by `contributor`")
    await team.until(lambda: not any((team.data / "work").iterdir()))
    await issue.say("/agent cancel")
    await issue.reply("nothing to cancel")

    team.model.will(MEND, DONE)
    await issue.say("/agent retry")
    await issue.pull_request()
    assert len(await issue.status_comments()) == 1
    await issue.say("/agent retry")
    await issue.reply("nothing to retry")


@pytest.mark.parametrize("verb", ["status", "cancel", "retry"])
async def test_a_thread_with_no_task_says_so(team, verb):
    issue = await team.fix(command=f"/agent {verb}")
    await issue.reply("no task in this thread")


@pytest.mark.parametrize("command", ["/agent help", "/agent", "@shipmate help"])
async def test_help_lists_the_commands(team, command):
    issue = await team.fix(command=command)
    await issue.reply("`/agent fix [text]`", "`/agent retry`", "`--budget USD`")


async def test_the_prefix_is_a_setting(idle_team):
    await idle_team.start(command_prefix="/ship")
    issue = await idle_team.fix(command="/agent help")
    await issue.say("/ship status")
    await issue.reply("`/ship fix` starts one")


async def test_base_and_draft(team):
    team.model.will(MEND, DONE)
    issue = await team.issue()
    release = await team.push("release", {"NEWS": "1.0\n"})
    await issue.say("/agent fix --base release --draft")

    pull = await issue.pull_request()
    assert (pull["base"]["ref"], pull["draft"]) == ("release", True)
    commits = await team.github.get(f"{pull['url']}/commits")
    assert [[parent["sha"] for parent in c["parents"]] for c in commits] == [[release]]


async def test_where_drafts_are_refused_the_title_says_draft(team):
    message = "Draft pull requests are not supported in this repository."
    team.playground.faults.add("POST", "/pulls$", status=422, message=message)
    pull = await (await team.fix(MEND, DONE, command="/agent fix --draft")).pull_request()
    assert (pull["title"], pull["draft"]) == ("Draft: Fix: add() subtracts", False)


async def test_the_owners_shared_configuration_is_the_fallback(idle_team):
    await idle_team.start(model=None)
    await idle_team.playground.add_repository("demo/.github", files=shop.FILES)
    bare = {name: text for name, text in shop.FILES.items() if name.endswith(".py")}
    assert "perl -pi" in (await (await idle_team.fix(files=bare)).pull_request())["body"]


async def test_tasks_over_a_limit_queue_and_people_take_turns(idle_team):
    team = idle_team
    await team.start(workers=3, max_running_per_user=1)
    hold = team.model.hold(turn=0)
    first = await team.fix(MEND, DONE)
    await hold.reached.wait()
    second = await team.fix()
    third = await team.issue()
    await third.say("/agent fix", by="contributor")

    await third.pull_request()
    await second.status("**Queued.**")
    hold.released.set()
    await first.pull_request()
    await second.pull_request()
