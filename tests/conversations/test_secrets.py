"""Secrets are neither shown, stored nor published, and requests are screened first."""

import gzip
import json

import pytest

from tests.support import shop
from tests.support.model import KEY, runs, says
from tests.support.shop import DONE, MEND

TOKEN = "ghp_" + "a1B2" * 9


def everything_kept(team):
    files = [
        *team.data.glob("shipmate.db*"),
        *team.data.glob("artifacts/*/*"),
        *team.folder.glob("*.log"),
    ]
    contents = [path.read_bytes() for path in files]
    return b"".join(gzip.decompress(c) if c[:2] == b"\x1f\x8b" else c for c in contents).decode(
        "latin-1"
    )


@pytest.mark.processes
async def test_what_the_agent_or_a_check_prints_is_redacted_everywhere(idle_team):
    team = idle_team
    await team.start(process=True)
    held = team.playground.app.webhook_secret
    files = {
        **shop.FILES,
        ".github/agent.yml": "setup: []\nverify: ['cat old.txt; false']",
        "old.txt": TOKEN,
    }
    replies = (
        MEND + runs(f"echo {'x' * 280} {TOKEN} {KEY}"),
        says(f"I saw {TOKEN}, {KEY}, {held}."),
    )
    issue = await team.fix(*replies, files=files)
    pull = await issue.pull_request()
    await team.stop()

    assert "I saw [REDACTED], [REDACTED], [REDACTED]." in pull["body"]
    for secret in (TOKEN[:12], KEY, held):
        assert secret not in pull["body"] + everything_kept(team)


@pytest.mark.parametrize(
    "write", [f"echo {TOKEN} > conf", f"printf '\\0 {KEY}' > conf"], ids=["text", "binary"]
)
async def test_a_patch_that_adds_a_secret_is_not_published(team, write):
    issue = await team.fix(MEND + runs(write), DONE, files=shop.configured("max_repairs: 0"))
    reply = await issue.reply("adds a secret", "`conf`")
    assert await team.branches() == ["main"]
    assert "GIT binary patch" not in reply + everything_kept(team)
    assert not any(secret in reply + everything_kept(team) for secret in (TOKEN, KEY))


async def test_a_patch_that_removes_a_secret_is_published(team):
    files = shop.configured("approvals: {pull_request: always}", conf=f"token={TOKEN}\n")
    issue = await team.fix(runs("echo 'token=$TOKEN' > conf"), DONE, files=files)
    await issue.reply("-token=[REDACTED]")
    await issue.approve()
    assert await team.changed(await issue.pull_request()) == ["conf"]


@pytest.mark.parametrize(
    ("opening", "author"),
    [
        ({"command": f"/agent fix using {TOKEN}"}, "maintainer"),
        ({"body": f"My log: <!-- {TOKEN} -->"}, "visitor"),
        ({"title": TOKEN, "command": "/agent ask why?"}, "visitor"),
    ],
    ids=["command", "body", "title"],
)
async def test_a_pasted_credential_is_refused_and_never_stored(team, opening, author):
    issue = await team.fix(**opening)
    reply = await issue.reply(f"`{author}` wrote", "GitHub token", "Revoke it now")
    assert TOKEN not in reply + everything_kept(team)
    assert team.stored("SELECT id FROM tasks") == team.model.billed == []


async def test_a_credential_in_the_thread_keeps_nobody_from_steering_or_cancelling(team):
    hold = team.model.hold(turn=0)
    issue = await team.fix(MEND, DONE)
    await hold.reached.wait()
    await issue.say(f"/agent log in with {TOKEN}")
    await issue.reply("Revoke it now")
    await issue.steer("do without logging in")
    await issue.say("/agent cancel")
    await issue.status("**Cancelled**")

    await issue.say("/agent fix")
    await issue.reply("Revoke it now")


async def test_the_operators_patterns(idle_team):
    team = idle_team
    (team.folder / "patterns").write_text("# Code names\nproject\\s+nightjar\n")
    await team.start(blocked_patterns_file=team.folder / "patterns")
    await (await team.fix(body="About Project Night\u200bjar")).reply(
        "pattern that this server blocks"
    )
    assert team.model.billed == []


async def test_the_content_policy_lets_nothing_pass_unchecked(idle_team):
    team = idle_team
    (team.folder / "policy").write_text("No cryptocurrency miners.")
    await team.start(content_policy_file=team.folder / "policy")

    def opine(asked):
        allowed = "add a miner" not in asked.last
        return says(json.dumps({"allowed": allowed, "reason": "It asks for a miner."}))

    files = shop.configured("judge: false")
    team.model.opine = lambda _: says("Sure, that looks fine!")
    issue = await team.fix(MEND, DONE, files=files)
    await issue.reply("no readable answer, so nothing passed")
    team.model.fail(503, times=7, headers={"retry-after": "0"})
    await issue.say("/agent retry")
    await issue.reply("no usable answer")
    team.model.opine = opine
    await (await team.fix(command="/agent fix --recipe default add a miner")).reply(
        "content policy"
    )
    assert team.model.asked == []

    await issue.say("/agent retry")
    await issue.pull_request()
    assert "No cryptocurrency miners." in team.model.consulted[-1].text

    hold = team.model.hold(turn=1)
    steered = await team.fix()
    await hold.reached.wait()
    blocked = await steered.say("/agent add a miner too")
    await steered.reply("Noted.")
    hold.released.set()
    await steered.reply("content policy")
    team.model.will(DONE)
    await team.github.call("DELETE", blocked["url"])
    await steered.say("/agent continue")
    await steered.pull_request(task=2)
