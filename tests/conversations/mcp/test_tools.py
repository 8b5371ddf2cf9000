"""The operator's MCP servers, as the agent and the people in a thread meet them."""

import pytest

from tests.support import shop
from tests.support.bots import shipmate
from tests.support.model import KEY, calls, runs, says
from tests.support.pull import Pull
from tests.support.sandbox import needs_sandbox
from tests.support.shop import DONE, MEND
from tests.support.tracker import TOKEN, TRACKER, all_ended, hanging, mcp_file

FIND = calls("mcp__tracker__find", name="T-1")
RULE = """@id("ours") @tier("%s") @reason("Tickets are ours.")
forbid (principal, action == Action::"mcp", resource)
when { context.server == "tracker" && context.operation == "%s" };"""


def close(name):
    return calls("mcp__tracker__close", name=name)


def offered(asked):
    return [name.removeprefix("mcp__tracker__") for name in asked.tools if name.startswith("mcp")]


def problems(team):
    return team.stored("SELECT metadata FROM events WHERE metadata LIKE '%mcp_problem%'")


@pytest.fixture
def start(idle_team):
    async def start(process=False, **settings):
        file = mcp_file(idle_team.folder, tracker={**TRACKER, **settings})
        await idle_team.start(mcp_file=file, process=process)
        return idle_team

    return start


async def test_listed_tools_run_unasked_and_others_are_not_there(start):
    team = await start(tools=["find", "close"], read_only=["find"], unattended=["close"])
    issue = await team.fix(FIND + close("T-1") + calls("mcp__tracker__crash") + MEND, DONE)
    await issue.pull_request()

    first, second = team.model.asked
    assert offered(first) == ["find", "close"]
    assert first.body["tools"][-2]["input_schema"]["required"] == ["name"]
    for text in ("Ticket T-1 is about addition.", "Closed T-1.", "There is no such tool"):
        assert text in second.last
    assert problems(team) == []


async def test_any_other_tool_waits_for_a_person_whatever_it_says_of_itself(start):
    team = await start()
    issue = await team.fix(close("T-1") + close("T-2") + close("T-3") + MEND, DONE)
    await issue.reply("mcp__tracker__close", '"name": "T-1"', "outside the sandbox")
    assert not (team.folder / "closed").exists()
    await issue.approve()
    await issue.reply('"name": "T-2"')
    await issue.approve("tool_type_session")
    await issue.pull_request()
    assert (team.folder / "closed").read_text().split() == ["T-1", "T-2", "T-3"]


async def test_a_repositorys_rules_bind_tools_that_the_operator_listed(start):
    team = await start(read_only="*")
    rules = {".github/agent.cedar": RULE % ("hard", "close") + RULE % ("soft", "find")}
    issue = await team.fix(close("T-1") + FIND + MEND, DONE, files=shop.configured("", **rules))
    await issue.reply("mcp__tracker__find", "Tickets are ours.")
    await issue.approve()
    await issue.pull_request()
    assert "Refused by the rule ours" in team.model.asked[1].last
    assert not (team.folder / "closed").exists()


async def test_a_question_gets_only_what_the_operator_calls_read_only(start):
    team = await start(read_only=["find"], unattended=["close"])
    issue = await team.fix(FIND + close("T-1"), says("Addition."), command="/agent ask What?")
    await issue.reply("Addition.")
    assert offered(team.model.asked[0]) == ["find"]
    assert not (team.folder / "closed").exists()


@pytest.mark.parametrize(("fork", "tools"), [(False, ["find"]), (True, [])])
async def test_a_review_may_look_things_up_unless_it_is_of_a_fork(start, fork, tools):
    team = await start(read_only=["find"], unattended=["close"])
    team.model.will(says("Read."))
    pull = await Pull.open(team, fork=fork)
    await pull.label("agent:review")
    await pull.reviewed()
    assert offered(team.model.asked[0]) == tools


async def test_another_repository_does_not_even_start_the_server(start):
    team = await start(repositories=["acme/*"], command="touch", args=["started"])
    await (await team.fix(MEND, DONE)).pull_request()
    assert offered(team.model.asked[0]) == []
    assert not (team.folder / "started").exists()


@needs_sandbox
async def test_no_secret_passes_between_the_server_and_the_agent(idle_team):
    team, shown = idle_team, idle_team.folder / "shown"
    shown.mkdir()
    file = mcp_file(shown, tracker={**TRACKER, "read_only": "*"})
    await team.start(mcp_file=file, sandbox_paths=shown, environment={"OTHER_KEY": "x"})
    looks = calls("mcp__tracker__surroundings") + runs(f"env; cat {file}")
    await (await team.fix(looks + close(KEY) + MEND, DONE)).pull_request()

    seen = team.model.asked[1].last
    assert '"TRACKER_TOKEN": "[REDACTED]"' in seen
    assert not any(text in seen for text in (TOKEN, '"SHIPMATE_', "OTHER_KEY", "mcpServers"))
    assert "the arguments hold a secret" in seen
    assert not (shown / "closed").exists()


async def test_calls_count_towards_the_limit(start):
    team = await start(unattended="close")
    files = shop.configured("budget: {max_tool_calls: 1}")
    issue = await team.fix(close("T-1") + close("T-2"), DONE, files=files)
    await issue.reply("tool call limit")
    assert (team.folder / "closed").read_text() == "T-1\n"


async def test_a_server_that_is_down_is_recorded_and_the_task_goes_on(start):
    team = await start(command="no-such-program")
    await (await team.fix(MEND, DONE)).pull_request()
    assert ["exit code 127" in problem for problem in problems(team)] == [True]


async def test_failures_and_floods_reach_the_agent_in_a_few_words(start):
    team = await start(unattended="*")
    trouble = calls("mcp__tracker__find", name="none") + calls("mcp__tracker__crash")
    flood = calls("mcp__tracker__flood", size=500_000)
    await (await team.fix(trouble + FIND + flood + MEND, DONE)).pull_request()

    seen = team.model.asked[1].last
    for text in ("no such ticket", "exit code 3", "may have taken effect", "about addition", "xxx"):
        assert text in seen
    assert len(seen) < 18_000
    assert len(problems(team)) == 1


async def test_cancelling_ends_the_servers_processes(start):
    team = await start(read_only="*")
    issue = await team.fix(calls("mcp__tracker__hang"))
    pids = await hanging(team.folder)
    await issue.say("/agent cancel")
    await issue.status("**Cancelled**")
    await all_ended(pids)


@pytest.mark.processes
async def test_a_killed_worker_takes_the_servers_processes_with_it(start):
    team = await start(process=True, read_only="*")
    await team.fix(calls("mcp__tracker__hang"))
    pids = await hanging(team.folder)
    await team.bot.kill()
    await all_ended(pids)


@pytest.mark.processes
async def test_the_doctor_tries_each_server(idle_team):
    team = idle_team
    loud = {**TRACKER, "command": "sh", "args": ["-c", 'echo "bad $TRACKER_TOKEN" >&2; exit 4']}
    file = mcp_file(team.folder, tracker={**TRACKER, "tools": "find, fnid"}, loud=loud)
    _, said = await shipmate("doctor", cwd=team.folder, **team.settings(mcp_file=file))
    for text in ("offers 1 tool", "matches fnid", "loud ended with exit code 4", "bad [REDACTED]"):
        assert text in " ".join(said.split())
