"""The built-in agent, through the real provider libraries."""

import json

import pytest

from tests.support import shop
from tests.support.model import calls, runs, says
from tests.support.shop import DONE, MEND


@pytest.mark.parametrize(
    ("settings", "prices"),
    [
        ({"model": "openai:gpt-4o"}, (2.5, 10)),
        ({"model": "ollama:qwen3:8b", "model_price": "0"}, (0, 0)),
        ({"model": "vllm:org/coder", "model_price": "40/80"}, (40, 80)),
    ],
)
async def test_other_providers(idle_team, settings, prices):
    await idle_team.start(**settings)
    pull = await (await idle_team.fix(MEND, DONE)).pull_request()

    assert idle_team.model.asked[0].body["model"] == settings["model"].partition(":")[2]
    (micros,) = idle_team.stored("SELECT sum(micros) FROM ledger")
    assert micros / 1e6 == pytest.approx(idle_team.model.dollars(*prices), abs=1e-5)
    assert settings["model"] in pull["body"]


async def test_a_command_can_choose_another_of_the_operators_models(idle_team):
    await idle_team.start(other_models="anthropic:claude-haiku-4-5")
    await (
        await idle_team.fix(MEND, DONE, command="/agent fix --model claude-haiku-4-5")
    ).pull_request()
    assert idle_team.model.asked[0].body["model"] == "claude-haiku-4-5"


async def test_the_prompt_is_cached_and_history_only_grows(team):
    await (await team.fix(runs("ls"), MEND, DONE)).pull_request()

    *_, before, after = (asked.body for asked in team.model.asked)
    for part in (after["system"][-1], after["tools"][-1], after["messages"][-1]["content"][-1]):
        assert "cache_control" in part
    for message in before["messages"]:
        message["content"][-1].pop("cache_control", None)
    assert after["messages"][: len(before["messages"])] == before["messages"]
    assert "AssertionError: -1 != 5" in team.model.asked[0].text


async def test_the_file_tools(team):
    files = {**shop.FILES, "dos.txt": b"one\r\ncaf\xe9\r\nthree\r\n"}
    replies = (
        calls("read_file", path="dos.txt", start_line=2, max_lines=1),
        calls("edit_file", path="dos.txt", old_string="café\nthree", new_string="thé\n3"),
        calls("write_file", path="-new/$(x) y.txt", content="hello\n"),
        calls("search", pattern="hel+o"),
        DONE,
    )
    pull = await (await team.fix(*replies, files=files)).pull_request()

    assert "2\tcafé\n[3 lines in all; go on with start_line=3]" in team.model.asked[1].last
    assert "-new/$(x) y.txt:1:hello" in team.model.asked[4].last
    tree = await team.checkout(pull["head"]["ref"])
    assert (tree / "dos.txt").read_bytes() == b"one\r\nth\xe9\r\n3\r\n"


async def test_a_bad_call_is_explained_to_the_model(team):
    bad = {
        "no such tool": calls("deploy"),
        "command: Field required": calls("bash"),
        "NUL": runs("echo \0"),
        "not in the file": calls("edit_file", path="calc.py", old_string="zzz", new_string=""),
        "in 2 places": calls("edit_file", path="calc.py", old_string="return", new_string=""),
        "missing.txt": calls("read_file", path="missing.txt"),
        "[exit code 7]": runs("exit 7"),
        "[killed after 1 s]": calls("bash", command="sleep 600", timeout=1),
    }
    await (await team.fix(sum(bad.values(), MEND), DONE)).pull_request()
    assert [said for said in bad if said not in team.model.asked[1].last] == []


async def test_tool_output_is_bounded(team):
    await (await team.fix(MEND + runs("echo FIRST; seq 2000000; echo LAST"), DONE)).pull_request()
    told = team.model.asked[1].last
    assert all(text in told for text in ("FIRST", "characters left out", "LAST"))
    assert len(told) < 17_000


async def test_a_long_history_is_compacted(idle_team):
    team = idle_team
    await team.start(model_context=24_000)
    noise = [runs(f"echo step-{n}; seq 2500") for n in range(12)]
    replies = iter([MEND, *noise, DONE])
    team.model.respond = lambda _: next(replies)
    pull = await (await team.fix(command="/agent fix and mind the sign")).pull_request()

    assert max(len(json.dumps(asked.body)) for asked in team.model.asked) < 24_000 * 3
    last = team.model.asked[-1].text
    assert all(text in last for text in ("history was shortened", "mind the sign", "step-11"))
    assert "You called edit_file" in last
    assert "14 turns" in pull["body"]


async def test_a_history_that_the_provider_finds_too_long_is_compacted(team):
    def respond(asked):
        if "history was shortened" in asked.text:
            return DONE
        team.model.fail(400, "prompt is too long: 250000 tokens > 200000 maximum")
        return MEND

    team.model.respond = respond
    await (await team.fix()).pull_request()


async def test_busy_answers_are_retried_and_cost_nothing(team):
    team.model.fail(429, headers={"retry-after": "0"})
    team.model.fail(529, headers={"retry-after": "0"})
    team.model.fail(500)
    pull = await (await team.fix(MEND, DONE)).pull_request()
    assert f"Cost: ${team.model.dollars():.2f} of $5.00 · 2 turns" in pull["body"]


async def test_a_model_that_stays_down_and_a_retry_that_goes_on_from_there(team):
    def respond(asked):
        if asked.turn == 0:
            team.model.fail(503, "down for repairs", times=7, headers={"retry-after": "0"})
        return [MEND, DONE][asked.turn]

    team.model.respond = respond
    issue = await team.fix()
    await issue.reply("no usable answer in `7` attempts", "down for repairs", "+    return a + b")
    await issue.say("/agent retry")
    await issue.pull_request()
    assert [asked.turn for asked in team.model.asked] == [0, 1]


async def test_an_empty_reply_ends_the_work(team):
    await (await team.fix(MEND, says(""))).pull_request()


async def test_half_a_surrogate_pair_does_no_harm(team):
    pull = await (await team.fix(MEND + runs("echo \ud83d"), says("Done \ud83d"))).pull_request()
    assert "> Done ?" in pull["body"]
