"""The engine runs the checks, and says no more than it saw."""

import pytest

from tests.playground.world import git
from tests.support import shop
from tests.support.model import runs, says
from tests.support.shop import BREAK, DONE, MEND, UNBREAK

NOTE = runs("echo note > NOTES")


def with_config(text):
    return {**shop.FILES, ".github/agent.yml": text}


async def test_a_failure_goes_back_to_the_agent(team):
    issue = await team.fix(MEND + BREAK, says("First try."), UNBREAK, says("Second try."))
    pull = await issue.pull_request()

    assert "test_double" in team.model.asked[2].last
    assert "All checks pass" in pull["body"]
    assert "Second try." in pull["body"]


async def test_a_patch_that_keeps_failing_is_kept_and_not_published(team):
    issue = await team.fix(MEND + BREAK, says("All tests pass."))
    reply = await issue.reply("did not pass the checks", "Newly failing: `", "+    return a * 3")

    assert "✅" not in reply + await issue.status("**Stopped.**")
    assert len(team.model.asked) == 2 + 2
    assert await team.branches() == ["main"]
    kept = team.data / reply.partition("The file is `")[2].partition("`")[0]
    assert "+    return a * 3" in kept.read_text()


@pytest.mark.parametrize(
    ("gate", "change", "published", "verdict"),
    [
        ("strict", NOTE, False, "A check still fails."),
        ("regression_only", NOTE, True, "A check still fails."),
        ("regression_only", BREAK, False, "fails in a way that it did not before"),
        ("informational", BREAK, True, "fails in a way that it did not before"),
    ],
)
async def test_the_gates(team, gate, change, published, verdict):
    issue = await team.fix(change, DONE, files=shop.configured(f"gate: {gate}\nmax_repairs: 0"))
    text = (await issue.pull_request())["body"] if published else await issue.reply()
    assert verdict in text
    assert len(await team.pulls()) == published


@pytest.mark.parametrize(
    ("config", "said"),
    [
        ("verify: [no-such-runner]", "⚠️ could not run"),
        ("verify: []", "no checks are configured"),
    ],
)
async def test_checks_that_did_not_run_are_never_a_pass(team, config, said):
    issue = await team.fix(MEND, DONE, files=with_config(f"setup: []\n{config}"))
    body = (await issue.pull_request())["body"]
    assert said in body
    assert "**Not verified:**" in await issue.status("**Done:**")
    assert "✅" not in body

    strict = with_config(f"setup: []\ngate: strict\n{config}")
    await (await team.fix(files=strict, repository="demo/strict")).reply("did not pass", said)
    assert len(team.model.asked) == 4


async def test_checks_are_detected_when_nothing_is_configured(team):
    files = {name: text for name, text in shop.FILES.items() if name.endswith(".py")}
    body = (await (await team.fix(MEND, DONE, files=files)).pull_request())["body"]
    assert "unittest" in body
    assert "❌ failed (1 test) | ✅ passed" in body


async def test_a_check_cannot_pass_on_a_file_that_would_not_be_published(team):
    config = "setup: []\nverify: [test -f local.cfg]\ngate: strict\nmax_repairs: 0"
    files = {**with_config(config), ".gitignore": "local.cfg\n"}
    issue = await team.fix(MEND + runs("touch local.cfg"), DONE, files=files)
    await issue.reply("did not pass the checks")


async def test_nor_on_a_file_inside_a_submodule(team):
    config = "setup: []\nverify: [test -f vendor/x]\ngate: strict\nmax_repairs: 0"
    team.model.will(MEND + runs("touch vendor/x"), DONE)
    issue = await team.issue({**with_config(config), ".gitmodules": ""})
    clone = await team.checkout("main")
    await git(clone, "update-index", "--add", "--cacheinfo", f"160000,{'1' * 40},vendor")
    await git(clone, "commit", "-m", "Add a submodule")
    await git(clone, "push", "origin", "HEAD:main")
    await issue.say("/agent fix")
    await issue.reply("did not pass the checks")


async def test_a_failing_setup_stops_the_task_before_any_spending(team):
    issue = await team.fix(files=with_config("setup: ['echo no such package; exit 3']"))
    await issue.reply("The setup command", "no such package", "`setup:`")
    assert team.model.asked == []


async def test_a_failing_recipe(team):
    files = shop.configured("  broken: echo oops; exit 1\n")
    issue = await team.fix(files=files, command="/agent fix --recipe broken")
    await issue.reply("The recipe `echo oops; exit 1` failed", "oops")
