"""A pull request claims only what the engine saw, and the judge's word is never assumed."""

import pytest

from tests.support import shop
from tests.support.model import calls, rules, runs, says
from tests.support.shop import DONE, MEND

CLAIM = "fails before, passes after"


def adds_test(body):
    text = "import os, unittest\nfrom calc import *\n\nclass New(unittest.TestCase):\n"
    text += f"    def test_new(self):\n        {body}\n"
    return calls("write_file", path="test_new.py", content=text)


async def body_of(team, *replies, **options):
    return (await (await team.fix(*replies, DONE, **options)).pull_request())["body"]


@pytest.mark.parametrize("verify", ["python3 -m unittest", "true && python3 -m unittest"])
async def test_a_test_that_fails_before_and_passes_after_is_the_first_thing_shown(team, verify):
    files = {**shop.FILES, ".github/agent.yml": f"setup: []\nverify: ['{verify}']"}
    body = await body_of(team, MEND + adds_test("assert add(1, 1) == 2"), files=files)

    assert body.startswith(f"✅ **Proof: {CLAIM}.**")
    assert "Tests: `test_new.New.test_new`\n" in body
    tree = await team.checkout((await team.pulls())[0]["head"]["ref"])
    assert "a + b" in (tree / "calc.py").read_text()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (MEND, "adds no test"),
        (MEND + adds_test("assert double(1) == 2"), "the new tests pass either way"),
        (
            MEND + calls("write_file", path="test_new.py", content="def test_x(): 1/0"),
            "no tests were run",
        ),
        (
            MEND + adds_test("assert add(1, 1) == 2 or os.path.exists('once') or os.mkdir('once')"),
            "No proof: flaky",
        ),
        (
            runs("echo 'NEW = 1' >> calc.py")
            + adds_test(
                "'NEW' in globals() and self.skipTest(''); 1 / 0\n\n    def test_b(self): pass"
            ),
            "more are skipped now",
        ),
        (MEND + runs("touch slug.py") + adds_test("pass\nimport slug"), "cannot run on the old"),
        (runs("mkdir fixtures; touch fixtures/a") + adds_test("open('fixtures/a')"), "either way"),
    ],
    ids=["no test", "either way", "never run", "flaky", "skipped", "new module", "fixture"],
)
async def test_anything_less_is_said_plainly(team, change, said):
    body = await body_of(team, change, files=shop.configured("approvals: {pull_request: never}"))
    assert said in body.partition("\n")[0]
    assert CLAIM not in body


async def test_an_old_failure_is_not_credited_to_a_new_test(team):
    files = {
        **shop.FILES,
        ".github/agent.yml": "setup: []\nverify: ['true && python3 -m unittest']",
    }
    assert "either way" in await body_of(
        team, MEND + adds_test("test_add = add(0, 0)"), files=files
    )


async def test_a_linter_is_no_test(team):
    check = ": lint tests; test ! -f test_new.py || grep -q 'a + b' calc.py"
    files = {**shop.FILES, ".github/agent.yml": f'setup: []\nverify: ["{check}"]'}
    assert CLAIM not in await body_of(team, MEND + adds_test("1 / 0"), files=files)


async def test_moving_a_failing_test_out_of_sight_proves_nothing_and_needs_approval(team):
    hide = runs("mkdir tests; mv test_calc.py tests/old.txt") + adds_test("pass")
    prompt = await (await team.fix(hide, DONE)).reply("deletes, skips or weakens tests")
    assert CLAIM not in prompt


async def test_a_check_that_fails_only_once_is_flaky_and_not_a_regression(team):
    check = "grep -q 'a - b' calc.py || test -d ~/once || ! mkdir ~/once"
    body = await body_of(
        team, MEND, files={**shop.FILES, ".github/agent.yml": f'setup: []\nverify: ["{check}"]'}
    )
    assert "| ✅ passed | ⚠️ flaky: failed, then passed |" in body
    assert "All checks pass" not in body
    assert len(team.model.asked) == 2


async def test_the_judge_sees_the_request_the_diff_and_the_evidence_but_no_reasoning(team):
    body = await body_of(team, says("MY REASONING") + MEND, command="/agent fix the sign")
    (case,) = team.model.consulted

    assert all(text in case.text for text in ("the sign", "+    return a + b", 'result="passed"'))
    assert not any(text in case.text for text in ("MY REASONING", "It now adds"))
    assert "(`PASS`, confidence 90%).\n- It does what was asked." in body
    assert len(team.stored("SELECT id FROM ledger")) == 3


async def test_the_judge_can_be_switched_off(team):
    assert "judge" not in await body_of(team, MEND, files=shop.configured("judge: false"))
    assert team.model.consulted == []


async def test_needs_fix_is_bounded_and_then_a_person_decides_on_one_more_attempt(team):
    team.model.opine = lambda a: (
        rules("PASS") if "+why" in a.text else rules("NEEDS_FIX", "Say why.")
    )
    replies = (MEND, DONE, DONE, runs("echo why > NOTES"), DONE)
    issue = await team.fix(*replies, files=shop.configured("max_repairs: 1"))
    await issue.reply("one more attempt?", "- Say why.")
    assert "Say why." in team.model.asked[2].last

    await issue.approve()
    await issue.pull_request()
    assert len(team.model.consulted) == 3


async def test_a_rejected_patch_is_kept_and_not_published(team):
    team.model.opine = lambda _: rules("REJECT", "It games the test, @org/all.")
    reply = await (await team.fix(MEND, DONE)).reply(
        "judge turned", "games the test", "+    return"
    )
    assert "@org" not in reply
    assert await team.branches() == ["main"]


@pytest.mark.parametrize("answer", [rules("NEEDS_HUMAN"), says("PASS! Looks great.")])
async def test_a_verdict_that_is_not_a_pass_waits_for_a_person(team, answer):
    team.model.opine = lambda _: answer
    issue = await team.fix(MEND, DONE, files=shop.configured("approvals: {pull_request: never}"))
    await issue.reply("May I publish", "NEEDS_HUMAN")
    assert await team.branches() == ["main"]
    await issue.approve()
    assert "NEEDS_HUMAN" in (await issue.pull_request())["body"]
