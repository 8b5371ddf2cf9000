"""What a campaign does to its repositories."""

import pytest

from tests.support.api import Api
from tests.support.fleet import FRESH, RECIPE, STALE, Fleet
from tests.support.model import runs, says


def with_config(more):
    return {**STALE, ".github/agent.yml": STALE[".github/agent.yml"] + more}


async def test_each_repository_is_changed_under_its_own_rules(fleet, team):
    await fleet.add(
        a=STALE,
        b=FRESH,
        guarded=with_config("protected_paths: [NOTICE]"),
        locked=with_config("forbidden_paths: [NOTICE]"),
    )
    await fleet.start(title="It is 2026 <b>@everyone</b>")
    await team.until_stored("SELECT 1 FROM approvals")
    (pending,) = (await fleet.api.get("/pending"))["pending"]
    assert (await fleet.standings())["guarded"] == "waiting"
    await fleet.api.post(
        f"/tasks/{pending['task_id']}/approve",
        {"request_id": pending["request_id"], "decision": "approve"},
    )
    done = await fleet.until("COMPLETED")

    assert await fleet.standings() == {
        "a": "open",
        "b": "unchanged",
        "guarded": "open",
        "locked": "failed",
    }
    assert (done["total"], done["counts"]["open"], done["cost_usd"]) == (4, 2, 0)
    assert "NOTICE" in (await fleet.targets())["locked"]["reason"]
    assert await fleet.pulls() == {"a": 1, "guarded": 1}
    (pull,) = await team.pulls("demo/a")
    assert pull["title"].startswith("It is 2026")
    assert f"The campaign's recipe `{RECIPE}`" in pull["body"]
    assert "Requested by @maintainer in the campaign `new-year`" in pull["body"]
    assert team.model.asked == team.model.consulted == []
    assert team.bot_calls("POST", "/comments") == []

    await team.github.call("PUT", f"{pull['url']}/merge", {})
    await team.settle()
    assert (await fleet.standings())["a"] == "merged"


@pytest.mark.parametrize(
    ("repositories", "chosen"),
    [
        (["demo/WEB-b", "demo/api"], ["web-b", "api"]),
        (["demo/web-*"], ["web-a", "web-b"]),
        ({"topic": "Python"}, ["api", "web-b"]),
        ({"contains": "./docs/a #1.md"}, ["web-a"]),
        ({"names": ["demo/web-*"], "topic": "python"}, ["web-b"]),
        (["other/*"], []),
    ],
)
async def test_choosing(fleet, team, repositories, chosen):
    await fleet.add(**{"api": FRESH, "web-a": {**FRESH, "docs/a #1.md": "x"}, "web-b": FRESH})
    for name in ("demo/api", "demo/web-b"):
        team.playground.set_topics(name, "python")
    done = await fleet.run(repositories=repositories)
    assert list(await fleet.standings()) == chosen
    assert ("No repository" in done["message"]) == (not chosen)


async def test_the_requesters_rights_hold_in_each(team):
    fleet = await Fleet.of(team, "contributor")
    await fleet.add(own=STALE, seen=STALE, hidden=STALE, named=STALE, lost=STALE)
    for name, role in {"seen": "read", "hidden": "none", "named": "none"}.items():
        team.playground.set_role(f"demo/{name}", "contributor", role)
    await fleet.start(repositories=["demo/own", "demo/named", "demo/typo", "demo/*"], canary=1)
    await fleet.until("AWAITING_APPROVAL")
    team.playground.set_role("demo/lost", "contributor", "read")
    await fleet.act("approve")
    await fleet.until("COMPLETED")

    targets = await fleet.targets()
    assert "hidden" not in targets
    assert targets["named"]["reason"] == targets["typo"]["reason"]
    assert targets["seen"]["reason"] == "You have no write access."
    assert "no longer has write access" in targets["lost"]["reason"]
    assert await fleet.pulls() == {"own": 1}

    for name in ("seen", "lost"):
        team.playground.set_role(f"demo/{name}", "contributor", "write")
    await fleet.act("rerun")
    await fleet.until("COMPLETED")
    assert await fleet.pulls() == {"own": 1, "seen": 1, "lost": 1}

    admin = await Api.of(team, "maintainer")
    assert [each["campaign_id"] for each in await admin.get("/campaigns")] == [fleet.id]
    await admin.refused("FORBIDDEN", "POST", f"/campaigns/{fleet.id}/rerun")
    other = await Api.of(team, "visitor", {"agent.task.read"})
    assert await other.get("/campaigns") == []
    await other.refused("FORBIDDEN", "GET", f"/campaigns/{fleet.id}/targets")


async def test_a_dry_run_has_the_diffs_and_writes_nothing(fleet, team):
    await fleet.add(a=STALE, b=FRESH, c=STALE)
    done = await fleet.run(dry_run=True, canary=1)
    assert "nothing was published" in done["message"]
    assert await fleet.standings() == {"a": "changed", "b": "unchanged", "c": "changed"}
    patch = (await fleet.targets())["a"]["patch_artifact_id"]
    assert b"+2026" in (await fleet.api.call("GET", f"/artifacts/{patch}/content")).content
    assert await team.branches("demo/a") == ["main"]
    assert {call.path.rpartition("/")[2] for call in team.bot_calls("POST")} <= {
        "access_tokens",
        "git-upload-pack",
    }


async def test_the_agent_is_called_only_where_the_recipe_breaks_the_checks(fleet, team):
    team.model.will(runs("echo 2026 > COPY"), says("COPY had to follow."))
    paired = {
        **STALE,
        "COPY": "2025\n",
        ".github/agent.yml": "setup: []\nverify: cmp NOTICE COPY\nmax_repairs: 0",
    }
    await fleet.add(easy=STALE, hard=paired, done=FRESH)
    done = await fleet.run(instruction="Move to 2026.")

    assert await fleet.standings() == {"done": "unchanged", "easy": "open", "hard": "open"}
    assert (len(team.model.asked), len(team.model.consulted)) == (2, 1)
    assert all(
        text in team.model.asked[0].text
        for text in ("demo/hard", RECIPE, "differ", "Move to 2026.")
    )
    (easy,), (hard,) = await team.pulls("demo/easy"), await team.pulls("demo/hard")
    assert "with no model" in easy["body"]
    assert "went first" in hard["body"]
    assert await team.changed(hard) == ["COPY", "NOTICE"]
    assert done["cost_usd"] > 0


async def test_one_word_names_each_repositorys_own_recipe(fleet):
    await fleet.add(a=with_config(f"recipes: {{year: {RECIPE}}}"), b=STALE)
    await fleet.run(recipe="year")
    assert await fleet.pulls() == {"a": 1}
    assert "no recipe named `year`" in (await fleet.targets())["b"]["reason"]


async def test_a_command_from_outside_is_asked_about_like_an_agents(fleet, team):
    rule = '@id("no-sed") @tier("soft") forbid (principal, action, resource)'
    rule += 'when { context has command && context.command like "sed*" };'
    await fleet.add(a={**STALE, ".github/agent.cedar": rule})
    await fleet.start()
    await team.until_stored("SELECT 1 FROM approvals")
    (pending,) = (await fleet.api.get("/pending"))["pending"]
    assert pending["tool_input_preview"] == RECIPE
    await fleet.api.post(
        f"/tasks/{pending['task_id']}/approve",
        {"request_id": pending["request_id"], "decision": "approve"},
    )
    await fleet.until("COMPLETED")
    assert await fleet.pulls() == {"a": 1}


async def test_running_it_again_updates_its_pull_requests(fleet, team):
    await fleet.add(a=STALE, closed=STALE, merged=STALE, same={**STALE, "EXTRA": ""})
    await fleet.run()
    (closed,), (merged,) = await team.pulls("demo/closed"), await team.pulls("demo/merged")
    await team.github.call("PATCH", closed["url"], {"state": "closed"})
    await team.github.call("PUT", f"{merged['url']}/merge", {})
    await team.settle()

    await fleet.run()
    assert await fleet.standings() == {
        "a": "open",
        "closed": "skipped",
        "merged": "unchanged",
        "same": "open",
    }
    await fleet.run(recipe=f"{RECIPE} && touch EXTRA")
    assert await fleet.pulls() == {"a": 1, "closed": 1, "merged": 2, "same": 1}
    assert await team.changed((await team.pulls("demo/a"))[0]) == ["EXTRA", "NOTICE"]


@pytest.mark.parametrize(
    ("fields", "problem"),
    [
        ({"recipe": None}, "needs an `instruction`, a `recipe`, or both"),
        ({"repositories": ["shop"]}, "OWNER/NAME"),
        ({"repositories": {}}, "must choose some"),
        ({"repositories": {"contains": "../x"}}, "one path"),
        ({"name": "two words"}, "one word"),
        ({"dryrun": True}, "Did you mean `dry_run`?"),
        ({"recipe": "curl -u ghp_" + "a1B2" * 9}, "credential"),
    ],
)
async def test_a_mistake_is_named_and_starts_nothing(fleet, team, fields, problem):
    plan = {"name": "x", "repositories": ["demo/*"], "recipe": RECIPE, **fields}
    assert problem in await fleet.api.refused("VALIDATION_ERROR", "POST", "/campaigns", plan)
    assert team.stored("SELECT id FROM campaigns") == []


async def test_a_second_run_begins_from_the_pull_requests_as_they_stand(fleet, team):
    await fleet.add(a={**STALE, "EXTRA": ""}, b=STALE, c=STALE)
    await fleet.run()
    (pull,) = await team.pulls("demo/b")
    for state in ("closed", "open"):
        await team.github.call("PATCH", pull["url"], {"state": state})
        await team.settle()
        assert (await fleet.standings())["b"] == state

    recipe = f"{RECIPE} && touch EXTRA"
    await fleet.run(recipe=recipe, dry_run=True)
    assert await fleet.standings() == {"a": "unchanged", "b": "changed", "c": "changed"}
    await fleet.start(recipe=recipe, canary=1)
    await fleet.until("AWAITING_APPROVAL")
    assert await fleet.standings() == {"a": "open", "b": "open", "c": "pending"}


async def test_red_ci_is_repaired_on_its_budget_although_it_has_stopped(fleet, team):
    team.model.will(runs("echo more >> NOTICE"), says("Done."))
    await fleet.add(a=STALE, b={".github/agent.yml": "forbidden_paths: [NOTICE]"}, c=STALE)
    await fleet.start(recipe=None, instruction="Add more.", max_failures=1, concurrency=1)
    before = (await fleet.until("STOPPED"))["cost_usd"]
    (pull,) = await team.pulls("demo/a")
    await team.playground.record_check("demo/a", pull["head"]["sha"], "tests", "failure", log="no")
    await team.until(
        lambda: len(team.stored("SELECT 1 FROM tasks WHERE status = 'COMPLETED'")) == 2,
        skipping=0.2,
    )
    assert (await fleet.until("STOPPED"))["cost_usd"] > before
