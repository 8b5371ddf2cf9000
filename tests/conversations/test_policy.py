"""Rules over tool calls, hosts and the final patch."""

from tests.support import shop
from tests.support.model import calls, runs, says
from tests.support.sandbox import needs_sandbox
from tests.support.shop import DONE, MEND

NO_PERL = """
@id("no-awk") @reason("We do not use awk.")
forbid (principal, action == Action::"bash", resource) when { context.program == "awk" };
"""


def with_rules(text, more=""):
    return shop.configured(more, **{".github/agent.cedar": text})


async def test_ordinary_work_asks_nobody(team):
    work = runs("mkdir x; rm -rf x; git status; chmod +x calc.py; env; python3 -m unittest")
    issue = await team.fix(MEND + work + calls("write_file", path="a/b.py", content=""), DONE)
    await issue.pull_request()
    assert len(await issue.bot_comments()) == 1


async def test_a_refusal_reaches_the_agent_with_its_reason(team):
    tries = runs("touch ran; cat calc.py | bash -c 'time awk 1'") + runs("git -C . push origin")
    pull = await (await team.fix(tries + MEND, DONE, files=with_rules(NO_PERL))).pull_request()

    assert "Refused by the rule no-awk: We do not use awk." in team.model.asked[1].last
    assert "Shipmate pushes the change itself" in team.model.asked[1].last
    assert await team.changed(pull) == ["calc.py"]


async def test_a_repository_cannot_lift_the_operators_rules(idle_team):
    team = idle_team
    (team.folder / "rules.cedar").write_text(NO_PERL)
    await team.start(rules_file=team.folder / "rules.cedar")
    loosening = "permit (principal, action, resource);" + NO_PERL.replace(
        "@reason", '@tier("soft") @reason'
    )
    await (await team.fix(runs("awk 1") + MEND, DONE, files=with_rules(loosening))).pull_request()
    assert "Refused by the rule no-awk" in team.model.asked[1].last


async def test_a_mistake_in_the_rules_stops_the_task_before_it_spends(team):
    issue = await team.fix(
        files=with_rules(NO_PERL.replace("context.program", "context.programme"))
    )
    await issue.reply("`.github/agent.cedar`", "The rule at line 2", "programme")
    assert team.model.billed == []


async def test_a_forbidden_path_is_refused_however_it_was_written(team):
    files = shop.configured("forbidden_paths: [secrets/**]\nmax_repairs: 1")
    direct = calls("write_file", path="./x/../secrets/a", content="x")
    issue = await team.fix(
        MEND + direct + runs("mkdir secrets; echo x > secrets/b"), DONE, files=files
    )
    await issue.reply("touches `secrets/b`", "`forbidden-path`", "not published")

    assert "Refused by the rule forbidden-path" in team.model.asked[1].last
    assert "Your change cannot be published" in team.model.asked[2].last
    assert await team.branches() == ["main"]


async def test_moving_a_forbidden_file_away_is_a_change_to_it_and_can_be_undone(team):
    files = shop.configured("forbidden_paths: [keys]", **{"keys/a": "x\n" * 50})
    replies = (MEND + runs("mv keys/a b"), says("Moved."), runs("mv b keys/a"), DONE)
    pull = await (await team.fix(*replies, files=files)).pull_request()
    assert "keys/a" in team.model.asked[2].last
    assert await team.changed(pull) == ["calc.py"]


async def test_a_protected_path_waits_even_where_nothing_else_does(team):
    files = shop.configured("protected_paths: [calc.py]\napprovals: {pull_request: never}")
    issue = await team.fix(MEND + runs("touch requirements.txt"), DONE, files=files)
    prompt = await issue.reply("protected_paths", "`calc.py`")
    assert "dependencies" not in prompt
    assert await team.branches() == ["main"]


async def test_risk_decides_by_default(team):
    weaken = runs("sed -i.bak '/assertEqual(add/s/self.*/pass/' test_calc.py; rm *.bak")
    issue = await team.fix(weaken, DONE)
    await issue.reply("(risk: high)", "deletes, skips or weakens tests", "`test_calc.py`")
    assert await team.pulls() == []


@needs_sandbox
async def test_a_host_is_reached_only_once_a_person_has_approved_it(idle_team):
    team = idle_team
    await team.start(private_hosts="127.0.0.1")
    get = f"curl -sf --noproxy '' {team.bot.url}/health"
    issue = await team.fix(calls("bash", command=get, hosts=["127.0.0.1"]), runs(get), MEND, DONE)
    await issue.reply("reaching `127.0.0.1`", "does not list this host")
    await issue.approve()
    await issue.pull_request()
    assert ['"ok"' in asked.last for asked in team.model.asked[1:3]] == [True, False]


async def test_a_rule_about_a_host_binds_setup_too(idle_team):
    team = idle_team
    await team.start(private_hosts="127.0.0.1")
    rule = 'forbid (principal, action, resource) when { context.host like "127.*" };'
    config = f"setup: [\"curl -sS --fail-with-body --noproxy '' {team.bot.url}/health\"]"
    issue = await team.fix(files={**with_rules(rule), ".github/agent.yml": config})
    await issue.reply("The setup command", "refused by a rule")
