"""`shipmate campaign`, as a process of its own."""

import json
import re
import shlex
from urllib.parse import urlsplit

import pytest

from bot.cli.client.campaigns import plans
from bot.cli.client.exits import Stop
from tests.conversations.client.terminal import ROOT, finish, read_until
from tests.support.fleet import FRESH, RECIPE, STALE

PLAN = f"repositories: [demo/*]\nrecipe: {RECIPE}\n"


def written(terminal, more="", name="New year.yml"):
    (terminal.folder / name).write_text(PLAN + more)
    return name


def suggested(ran, verb):
    return shlex.split(re.search(rf"shipmate (campaign {verb} .*)", ran.out)[1])


async def test_from_a_dry_run_past_the_canary_to_the_end(fleet, terminal):
    await fleet.add(a={**STALE, "NOTICE": "2025 \x1b[2J\n"}, b=FRESH, c=STALE)
    file = written(terminal, "canary: 1")
    dry = await terminal.run("campaign", "run", file, "--dry-run")
    assert "1 unchanged, 2 changed, 0 failed, $0.00 of $20.00 spent" in dry.out
    assert re.search(r"demo/b +unchanged", dry.out)
    assert (dry.out.count("│ +2026"), "\x1b" in dry.out) == (2, False)
    assert await fleet.pulls() == {}

    canary = await terminal.run("campaign", "run", file, code=6)
    assert re.search(r"demo/a +open .*/demo/a/pull/1", canary.out)
    (change,) = await terminal.json(*suggested(canary, "diff"))
    assert (change["repo"], "+2026 \x1b" in change["patch"]) == ("demo/a", True)
    done = await terminal.run(*suggested(canary, "approve"))
    assert "1 unchanged, 2 open, 0 merged, 0 failed" in done.out
    assert await fleet.pulls() == {"a": 1, "c": 1}
    listed = (await terminal.run("campaign", "list")).out
    assert re.search(r"new-year +completed.*\n.*new-year \(dry run\)", listed)


async def test_a_stop_says_what_to_type(fleet, team, terminal):
    await fleet.add(a={".github/agent.yml": STALE[".github/agent.yml"]}, b=STALE)
    file = written(terminal, "max_failures: 1\nconcurrency: 1")
    stopped = await terminal.run("campaign", "run", file, code=1)
    assert "Stopped after 1 failure" in stopped.out
    campaign = suggested(stopped, "resume")[2]
    status = await terminal.json("campaign", "status", campaign, "--only", "failed")
    assert [target["repo"] for target in status["targets"]] == ["demo/a"]
    await terminal.run("campaign", "approve", campaign, code=4)
    await terminal.run("campaign", "rerun", campaign, "--budget", "nan", code=2)

    await team.push("main", STALE, repository="demo/a")
    ran = await terminal.run(*suggested(stopped, "rerun"), "--budget", "$30", "--json")
    last = json.loads(ran.out.splitlines()[-1])
    assert (last["max_budget_usd"], [t["status"] for t in last["targets"]]) == (30, ["open"] * 2)


async def test_a_watch_outlives_the_server(fleet, team, terminal):
    await team.restart(workers=0, port=urlsplit(team.bot.url).port)
    await fleet.add(a=STALE)
    ran = await terminal.run("campaign", "run", "-", "--detach", typed=f"name: x\n{PLAN}")
    campaign = ran.out.strip()
    await terminal.run("campaign", "watch", campaign, "--timeout", "1", code=6)
    for verb, state in (("pause", "PAUSED"), ("resume", "RUNNING"), ("cancel", "CANCELLED")):
        assert (await terminal.json("campaign", verb, campaign))["status"] == state
    watch = await terminal.start("campaign", "rerun", campaign, "--watch")
    await read_until(watch, "1 running")
    await team.stop()
    assert b"Reconnecting" in await watch.stderr.readline()
    await team.start(workers=1, port=urlsplit(terminal.environment["SHIPMATE_URL"]).port)
    assert "1 open" in (await finish(watch)).out


async def test_mistakes_are_told_by_line(team, terminal):
    file = written(terminal, "canary: some\ndryrun: true", name="2026.yml")
    assert (await terminal.run("campaign", "run", file, code=2)).err.splitlines() == [
        "2026.yml cannot be used.",
        "  Line 1: `name` is missing.",
        "  Line 3: `canary` must be a whole number.",
        "  Line 4: `dryrun` is not a setting. Did you mean `dry_run`?",
    ]
    assert "cannot be read" in (await terminal.run("campaign", "run", "no.yml", code=2)).err
    assert team.stored("SELECT id FROM campaigns") == []


async def test_the_longest_list_fits_and_a_longer_one_is_refused(fleet, tmp_path):
    file = tmp_path / "all.yml"
    names = "".join(f"  - {'o' * 39}/{n:0100}\n" for n in range(5000))
    file.write_text(f"recipe: year\nrepositories:\n{names}")
    assert (await fleet.api.post("/campaigns", plans.read(str(file))))["name"] == "all"
    file.write_text(f"{file.read_text()}  - one/more\n")
    with pytest.raises(Stop) as refused:
        plans.read(str(file))
    assert "at most 5000" in refused.value.lines[0]


def test_the_manuals_examples_can_be_read(tmp_path):
    first, second = re.findall("```yaml\n(.*?)```", (ROOT / "docs/campaigns.md").read_text(), re.S)
    (file := tmp_path / "new-year.yml").write_text(first)
    assert plans.read(str(file))["repositories"] == {"names": ["acme/*"], "contains": "NOTICE"}
    file.write_text(second)
    assert {"recipe", "instruction"} <= plans.read(str(file)).keys()
