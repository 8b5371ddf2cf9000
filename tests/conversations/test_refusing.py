"""What cannot work is found before anything is spent, and the thread is told what to do."""

import pytest

from tests.support import shop
from tests.support.shop import DONE, MEND
from worker.sandbox import bubblewrap
from worker.sandbox.protocol import SandboxUnavailable


@pytest.mark.parametrize(
    ("opening", "told"),
    [
        ({"files": None}, ["repository is empty", "Push a first commit"]),
        ({"command": "/agent fix --base nope"}, ["no branch `nope`", "`main`"]),
        ({"command": "/agent fix --base .."}, ["no branch `..`"]),
        ({"command": "/agent fix --recipe lint"}, ["no recipe named `lint`", "`default`"]),
        ({"command": "/agent fix --model best"}, ["`best` is not on offer", "claude-sonnet"]),
    ],
)
async def test_the_preflight(team, opening, told):
    issue = await team.fix(**opening)
    await issue.reply("@maintainer", "**Next:**", *told)
    await issue.status("**Stopped.**")
    assert team.model.asked == team.bot_calls(path="git-upload-pack") == []


async def test_a_closed_issue(team):
    issue = await team.issue()
    await issue.edit(state="closed")
    await issue.say("/agent fix")
    await issue.reply("This issue is closed", "Reopen it")


async def test_a_missing_permission(team):
    team.playground.permissions["contents"] = "read"
    del team.playground.permissions["pull_requests"]
    issue = await team.fix(MEND, DONE)
    await issue.reply("lacks write permission for `contents, pull_requests`")
    assert team.model.asked == []

    team.playground.permissions.update(contents="write", pull_requests="write")
    team.clock.skip(2)
    await issue.say("/agent retry")
    await issue.pull_request()


async def test_a_mistake_in_the_configuration_and_a_retry_once_it_is_mended(team):
    issue = await team.fix(MEND, DONE, files=shop.configured("gaet: strict\n"))
    await issue.reply(
        "`.github/agent.yml`", "Line 5: `gaet` is not a setting. Did you mean `gate`?"
    )

    await team.push("main", {".github/agent.yml": shop.CONFIG})
    await issue.say("/agent retry")
    await issue.pull_request()


async def test_no_model(idle_team):
    await idle_team.start(model=None)
    issue = await idle_team.fix(files={"README": "x"})
    await issue.reply("No model is configured", "`SHIPMATE_MODEL`")


async def test_a_wrong_model_key(idle_team):
    await idle_team.start(model_api_key="not-the-right-key")
    reply = await (await idle_team.fix()).reply("rejected the API key", "SHIPMATE_MODEL_API_KEY")
    assert "Cost: $0.00" in reply


async def test_no_sandbox(idle_team, monkeypatch):
    async def forbidden(*_):
        raise SandboxUnavailable("User namespaces are off. Allow them.")

    monkeypatch.setattr(bubblewrap, "find_launcher", forbidden)
    await idle_team.start(sandbox="bubblewrap")
    await (await idle_team.fix()).reply("no working sandbox", "Allow them.")
    assert idle_team.model.asked == []


async def test_a_preflight_that_github_does_not_answer_is_tried_again(team):
    team.playground.faults.add("GET", "/branches/main$", status=503, times=3)
    issue = await team.fix(MEND, DONE)
    await team.until_stored("SELECT id FROM runs WHERE step IS NOT NULL", skipping=0.5)
    await issue.pull_request()
