"""What every agent with a model promises. Claude Code is the SDK's own program."""

import json

import pytest

from tests.support import shop
from tests.support.fleet import Fleet
from tests.support.model import KEY, Reply, calls, runs, says
from tests.support.pull import Pull, finds
from tests.support.sandbox import needs_sandbox
from tests.support.shop import BREAK, DONE, MEND, UNBREAK
from tests.support.tracker import TRACKER, mcp_file
from tests.worker.sandbox.bench import is_running

RULES = """
@id("ask-tee") @tier("soft") @reason("We look at these first.")
forbid (principal, action == Action::"bash", resource) when { context.program == "tee" };
@id("ask-notes") @tier("soft") @reason("These are ours.")
forbid (principal, action == Action::"write", resource)
when { context.tool == "write_file" && context.path == "NOTES" };
@id("no-reading") @reason("It is private.")
forbid (principal, action == Action::"read", resource) when { context.path == "private" };
"""
TEE = runs("echo ran | tee -a NOTES")
AWS_KEY = "AKIA" + "Q2" * 8


@pytest.fixture(params=["builtin", "claude-code"])
def files(request):
    def configured(more=""):
        own = {".github/agent.cedar": RULES, "private": "for nobody's eyes\n"}
        return shop.configured(f"agent: {request.param}\n{more}", **own)

    return configured


async def notes(team, pull):
    return ((await team.checkout(pull["head"]["ref"])) / "NOTES").read_text()


def events(team, kind):
    rows = team.stored("SELECT metadata FROM events WHERE type = ? ORDER BY id", kind)
    return [json.loads(row) for row in rows]


async def test_a_fix_is_repaired_judged_metered_and_logged(team, files):
    look = calls("read_file", path="calc.py") + calls("search", pattern="def add") + runs("exit 7")
    replies = (look, MEND + BREAK, says("First try."), UNBREAK, says("Second try."))
    pull = await (await team.fix(*replies, files=files())).pull_request()

    assert all(said in team.model.asked[1].last for said in ("2\t    return a - b", "calc.py:1:"))
    assert "test_double" in team.model.asked[3].last
    assert "+    return a + b" in team.model.consulted[0].text
    assert all(said in pull["body"] for said in ("All checks pass", "Second try.", "5 turns"))
    assert team.stored("SELECT sum(micros) FROM ledger") == [round(team.model.dollars() * 1e6)]
    assert [event["turn"] for event in events(team, "agent_turn")] == [1, 2, 3, 4, 5]
    made = [(e["tool_name"], e["tool_input_preview"]) for e in events(team, "agent_tool_call")]
    assert made[:3] == [("read_file", "calc.py"), ("search", "def add"), ("bash", "exit 7")]
    failed = [event["is_error"] for event in events(team, "agent_tool_result")]
    assert failed == [False, False, True, False, False, False]


async def test_rules_bind_every_tool(team, files):
    tries = calls("read_file", path="x/../private") + runs("git push origin")
    tries += calls("write_file", path="secrets/a", content="x") + calls("deploy") + calls("bash")
    issue = await team.fix(tries + MEND, DONE, files=files("forbidden_paths: [secrets/**]"))

    assert await team.changed(await issue.pull_request()) == ["calc.py"]
    told = team.model.asked[1].last
    assert all(said in told for said in ("no-reading", "forbidden-path", "pushes the change"))
    assert "nobody's eyes" not in told
    assert [event["is_error"] for event in events(team, "agent_tool_result")] == [True] * 5 + [
        False
    ]


@pytest.mark.processes
async def test_a_call_waits_for_days_and_those_around_it_run_once(idle_team, files):
    team = idle_team
    await team.start(process=True)
    before, after = MEND + runs("echo before >> NOTES"), runs("echo after >> NOTES") + BREAK
    replies = (before + TEE + after, UNBREAK, DONE)
    issue = await team.fix(*replies, files=files("approvals: {timeout: 72h}"))
    await issue.reply("make this call", "echo ran | tee -a NOTES")
    await issue.status("**Waiting for approval")
    await team.bot.kill()

    team.clock.skip(2 * 24 * 3600)
    await team.restart(process=False)
    await issue.approve()
    assert await notes(team, await issue.pull_request()) == "before\nran\nafter\n"
    assert [asked.turn for asked in team.model.asked] == [0, 1, 2]
    assert not any(event["is_error"] for event in events(team, "agent_tool_result"))


async def test_an_approval_is_for_one_write_and_a_denial_is_remembered(team, files):
    first, second = (calls("write_file", path="NOTES", content=text) for text in ("one", "two"))
    issue = await team.fix(MEND + first, second, second, DONE, files=files())
    await issue.reply("make this call", "path: NOTES\ncontent: one")
    await issue.approve()
    await issue.reply("content: two")
    await issue.say("/agent deny once is enough")
    await issue.reply("Denied by `maintainer`")

    assert await notes(team, await issue.pull_request()) == "one"
    assert all("once is enough" in asked.last for asked in team.model.asked[2:])


async def test_a_secret_is_neither_stored_nor_written_as_its_placeholder(team, files):
    write = calls("write_file", path="key", content=AWS_KEY)
    issue = await team.fix(MEND + TEE + write, DONE, files=files())
    await issue.reply("make this call")
    await issue.approve()

    assert await team.changed(await issue.pull_request()) == ["NOTES", "calc.py"]
    assert "it held a secret" in team.model.asked[1].last
    assert AWS_KEY not in json.dumps(team.model.asked[1].body)


async def test_a_question_and_steering(team, files):
    hold = team.model.hold(turn=1)
    issue = await team.fix(calls("ask_user", question="Round up?"), MEND, DONE, files=files())
    await issue.reply("The agent has a question", "Round up?")
    await issue.steer("half to even")
    await hold.reached.wait()
    await issue.steer("and be brief", by="contributor")
    hold.released.set()

    await issue.pull_request()
    assert '<request author="maintainer">\nhalf to even' in team.model.asked[1].last
    assert '<request author="contributor">\nand be brief' in team.model.asked[2].last
    assert team.model.asked[2].text.count("and be brief") == 1


async def test_cancelling_leaves_nothing_running(team, files):
    marker = f"sleeper-{team.folder.name}"
    issue = await team.fix(runs(f"sleep 600; : {marker}"), files=files())
    await team.until(lambda: is_running(marker))
    await issue.say("/agent cancel")
    await issue.status("**Cancelled**")
    await team.until(lambda: not is_running(marker) and not any((team.data / "work").iterdir()))
    assert len(team.model.asked) == 1


@pytest.mark.processes
async def test_a_crash_costs_only_the_call_under_way(idle_team, files):
    team = idle_team
    await team.start(process=True)
    hold = team.model.hold(turn=2)
    issue = await team.fix(MEND, runs("echo once >> NOTES"), DONE, files=files())
    await hold.reached.wait()
    await team.bot.kill()

    await team.restart(process=False)
    pull = await issue.pull_request()
    assert (await notes(team, pull), await team.changed(pull)) == ("once\n", ["NOTES", "calc.py"])
    assert [asked.turn for asked in team.model.asked] == [0, 1, 2, 2]


async def test_the_budget_is_mostly_used_and_never_passed(team, files):
    team.model.respond = lambda asked: Reply(
        calls=runs(f"echo {asked.turn} >> progress").calls, output_tokens=100_000
    )
    issue = await team.fix(files=files(), command="/agent fix --budget 0.50")
    await issue.reply("cost limit of `$0.50`", "+0\n+1\n")
    assert 0.35 <= team.model.dollars() <= 0.50


async def test_a_repeated_failure_is_warned_of_and_then_stopped(team, files):
    issue = await team.fix(calls("read_file", path="missing"), files=files())
    await issue.reply("same failing `read_file` call `5` times")
    assert "has failed 3 times" in team.model.asked[3].last


async def test_a_busy_provider_is_asked_again_and_a_bad_key_is_explained(team, files):
    team.model.fail(529, headers={"retry-after": "0"})
    team.model.fail(401, f"bad key {KEY}")
    issue = await team.fix(MEND, DONE, files=files())
    assert KEY not in await issue.reply("rejected the API key", "Cost: $0.00")


async def test_a_reply_that_is_cut_off_empty_or_half_a_character(team, files):
    replies = (Reply("I wi", cut_off=True), says(""), MEND + runs("echo \ud83d"), says("Ok \ud83d"))
    team.model.respond = lambda _: replies[len(team.model.asked) - 1]
    issue = await team.fix(files=files(), command="/agent plan")
    await issue.reply("go ahead with this plan?")
    await issue.approve()
    assert "> Ok ?" in (await issue.pull_request())["body"]
    assert "cut off" in team.model.asked[1].last


@needs_sandbox
async def test_nothing_changes_until_the_plan_is_approved(team, files):
    replies = (MEND + runs("echo x > early"), says("1. Flip the sign."), MEND, DONE)
    issue = await team.fix(*replies, files=files(), command="/agent plan")
    await issue.reply("go ahead with this plan?", "> 1. Flip the sign.")
    await issue.approve()

    assert await team.changed(await issue.pull_request()) == ["calc.py"]
    assert "no such tool" in team.model.asked[1].last.lower()
    assert "Read-only file system" in team.model.asked[1].last
    assert "plan is approved" in team.model.asked[2].last


async def test_an_answer(team, files):
    replies = (calls("read_file", path="calc.py"), says("It subtracts, in `calc.py:2`."))
    issue = await team.fix(*replies, files=files(), command="/agent ask why?")
    await issue.reply("> It subtracts", "calc.py#L2")
    assert "read-only checkout" in team.model.asked[0].text


async def test_the_operators_tools_pass_the_same_gate(idle_team, files):
    team = idle_team
    await team.start(mcp_file=mcp_file(team.folder, tracker={**TRACKER, "read_only": ["find"]}))
    find, close = (calls(f"mcp__tracker__{tool}", name="T-1") for tool in ("find", "close"))
    issue = await team.fix(find + close, MEND, DONE, files=files())
    await issue.reply("mcp__tracker__close")
    assert not (team.folder / "closed").exists()
    await issue.approve()
    await issue.pull_request()
    assert all(said in team.model.asked[1].last for said in ("about addition", "Closed T-1."))


async def test_after_a_recipe_it_is_given_the_briefing_and_what_failed(team, files):
    fleet = await Fleet.of(team)
    await fleet.add(shop=files())
    team.model.will(UNBREAK, DONE)
    recipe = "sed -i 's/a - b/a + b/; s/a \\* 2/a * 3/' calc.py"
    await fleet.run(recipe=recipe, instruction="Mend the sign.")

    assert await fleet.pulls() == {"shop": 1}
    assert all(said in team.model.asked[0].last for said in ("Mend the sign.", "test_double"))


async def test_a_review(team, files):
    team.model.will(finds(), says("Adds `half`."))
    pull = await Pull.open(team, files=files())
    await pull.label("agent:review")
    await pull.reviewed()
    (comment,) = await pull.inline()
    assert "**High:** Divides by three" in comment["body"]
