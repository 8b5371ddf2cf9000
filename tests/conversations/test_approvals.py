"""Waiting is free, and a decision acts once, on exactly what was shown."""

import asyncio

import pytest

from tests.support import shop
from tests.support.model import calls, runs, says
from tests.support.sandbox import needs_sandbox
from tests.support.shop import DONE, MEND

ASK_FIRST = """
@id("ask-tee") @tier("soft") @reason("We look at these first.")
forbid (principal, action == Action::"bash", resource) when { context.program == "tee" };
"""
TEE = runs("echo ran | tee -a NOTES")
ALWAYS = "approvals: {pull_request: always}"


def guarded(more=""):
    return shop.configured(more, **{".github/agent.cedar": ASK_FIRST})


async def notes(team, pull):
    return ((await team.checkout(pull["head"]["ref"])) / "NOTES").read_text()


@pytest.mark.processes
async def test_a_call_waits_without_a_worker_and_outlasts_a_kill(idle_team):
    team = idle_team
    await team.start(process=True, workers=1)
    before, after = runs("echo before >> NOTES"), runs("echo after >> NOTES")
    issue = await team.fix(MEND, before + TEE + after, DONE, files=guarded())
    await issue.reply(
        "@maintainer **May the agent make this call?**",
        "```text\necho ran | tee -a NOTES\n```",
        "We look at these first. (`ask-tee`)",
        "`/agent approve`",
        "`/agent deny [reason]`",
    )
    await issue.status("**Waiting for approval")
    await (
        await team.fix(repository="demo/other", command="/agent fix --recipe default")
    ).pull_request()
    await team.bot.kill()

    await team.restart(process=False)
    await issue.approve(by="contributor")
    assert await notes(team, await issue.pull_request()) == "before\nran\nafter\n"
    assert [asked.turn for asked in team.model.asked] == [0, 1, 2]
    (prompt,) = [c["body"] for c in await issue.bot_comments() if "make this call" in c["body"]]
    assert "Approved by `contributor`." in prompt
    assert "/agent approve" not in prompt


async def test_two_approvals_at_once_act_once_and_each_is_answered(team):
    issue = await team.fix(MEND + TEE, DONE, files=guarded())
    await issue.reply("make this call")
    await asyncio.gather(*(issue.say("/agent approve", by) for by in ("maintainer", "contributor")))

    await issue.reply("Approved by")
    await issue.reply("already decided")
    assert await notes(team, await issue.pull_request()) == "ran\n"


async def test_an_approval_is_for_one_call_and_a_denial_is_remembered(team):
    issue = await team.fix(MEND + TEE, TEE, TEE, DONE, files=guarded())
    await issue.reply("make this call")
    await issue.approve()
    await issue.reply("make this call")
    await issue.say("/agent deny once is enough")
    await issue.reply("Denied by `maintainer`")

    assert await notes(team, await issue.pull_request()) == "ran\n"
    assert all("Denied by maintainer: once is enough" in a.last for a in team.model.asked[2:])


async def test_a_scope_covers_later_calls_like_it(team):
    others = (runs("echo 2 | tee -a NOTES"), runs("tee -a NOTES < /dev/null; tee OTHER"))
    issue = await team.fix(MEND + TEE, *others, DONE, files=guarded())
    await issue.reply("make this call")
    await issue.say("/agent approve all_sesion")
    await issue.reply("is not a scope, so it still waits")
    await issue.approve("`bash_pattern:tee -a *`")
    await issue.reply("tee OTHER")
    await issue.say("/agent cancel")
    await issue.status("**Cancelled**")
    await issue.say("/agent approve")
    await issue.reply("Withdrawn")


async def test_rights_are_checked_when_the_decision_is_made(team):
    files = shop.configured(
        "approvals: {pull_request: always, separate_approver: true, notify: demo/leads}"
    )
    issue = await team.fix(MEND, DONE, files=files)
    await issue.reply("@maintainer @demo/leads", "someone other than `maintainer` must approve")

    await issue.say("/agent approve")
    await issue.reply("someone else must approve")
    team.playground.set_role(shop.NAME, "contributor", "read")
    await issue.say("/agent approve", by="contributor")
    await issue.reply("Only people with write access")
    assert await team.branches() == ["main"]

    team.playground.set_role(shop.NAME, "visitor", "write")
    await issue.approve("looks good", by="visitor")
    assert "Approved by `visitor`" in (await issue.pull_request())["body"]
    assert len(team.model.asked) == 2


async def test_a_patch_that_is_sent_back_needs_an_approval_of_its_own(team):
    issue = await team.fix(
        MEND, DONE, runs("echo why > NOTES"), DONE, files=shop.configured(ALWAYS)
    )
    first = await issue.reply("May I publish", "+    return a + b", "All checks pass")
    await issue.steer("revise write down why")
    second = await issue.reply("May I publish", "+why")
    assert first.rpartition("Version")[2][:16] != second.rpartition("Version")[2][:16]

    await issue.say("/agent deny not like this")
    await issue.reply("Denied by `maintainer`", "not like this", "The patch is kept")
    assert await team.branches() == ["main"]


async def test_a_plan_is_revised_by_any_text_and_an_approval_covers_one_version(team):
    replies = (says("1. Flip the sign.\n2. Old step."), says("1. Flip the sign.\n2. New step."))
    issue = await team.fix(*replies, MEND, DONE, command="/agent plan")
    await issue.reply("go ahead with this plan?", "> 2. Old step.")

    # This approval is written while the first plan is showing, and arrives after the second.
    url, team.playground.webhook_url = team.playground.webhook_url, f"{team.bot.url}/nowhere"
    await issue.say("/agent approve", by="contributor")
    await team.playground.settled()
    late, team.playground.webhook_url = team.playground.deliveries[-1], url
    await issue.steer("change step 2")
    await issue.reply("go ahead with this plan?", "> 2. New step.")
    await team.playground.redeliver(late)
    await issue.reply("@contributor What waits now was posted after you wrote this")
    await issue.status("**Waiting")

    await issue.approve()
    await issue.pull_request()
    assert "change step 2" in team.model.asked[1].last
    assert "plan is approved" in team.model.asked[2].last
    assert "New step." in team.model.consulted[0].text


@needs_sandbox
async def test_nothing_can_change_while_it_plans(team):
    issue = await team.issue()
    team.model.will(MEND + runs("echo x > early"), says("1. Flip the sign."))
    await issue.label("agent:plan")
    await issue.reply("go ahead with this plan?")
    assert "no such tool now" in team.model.asked[1].last
    assert "Read-only file system" in team.model.asked[1].last


async def test_a_question_and_its_answer(team):
    issue = await team.fix(calls("ask_user", question="Round up, @org/all?"), MEND, DONE)
    prompt = await issue.reply("The agent has a question", "Round up")
    assert "@org" not in prompt
    await issue.steer("round half to even", by="contributor")
    await issue.pull_request()
    assert '<request author="contributor">\nround half to even' in team.model.asked[1].last


async def test_a_call_that_times_out_is_denied_and_the_thread_is_told(team):
    issue = await team.fix(MEND + TEE, DONE, files=guarded("approvals: {timeout: 2h}"))
    await issue.reply("No answer within 2 h")
    team.clock.skip(2 * 3600)
    await issue.reply("@maintainer", "timed out", "counts as denied")
    assert await team.changed(await issue.pull_request()) == ["calc.py"]
    assert "Nobody answered in time" in team.model.asked[1].last


async def test_a_patch_that_times_out_ends_the_task_and_retry_asks_again(team):
    issue = await team.fix(MEND, DONE, files=shop.configured(ALWAYS))
    await issue.reply("May I publish")
    await team.stop()
    team.clock.skip(3 * 24 * 3600)
    await team.restart()
    await issue.reply("approval timed out", "The patch is kept")
    await issue.say("/agent approve")
    await issue.reply("already decided", "Timed out")

    await issue.say("/agent retry")
    await issue.reply("May I publish")
    await issue.approve()
    assert "Time: 7" not in (await issue.pull_request())["body"]
    assert len(team.model.asked) == 2


async def test_prompts_are_capped(idle_team):
    await idle_team.start(max_prompts=1)
    issue = await idle_team.fix(MEND + TEE, TEE, files=guarded())
    await issue.reply("make this call")
    await issue.approve()
    await issue.reply("limit of prompts", "+ran")


@pytest.mark.parametrize("verb", ["approve", "deny", "revise it"])
async def test_a_decision_with_nothing_to_decide(team, verb):
    await (await team.fix(command=f"/agent {verb}")).reply("Nothing here is waiting")


async def test_what_is_approved_has_no_hidden_parts(team):
    issue = await team.fix(runs("tee a\u202e\u200b ``` b"), files=guarded())
    await issue.reply("````text\ntee a\\u202e\\u200b ``` b\n````")


async def test_a_call_that_cannot_be_shown_whole_is_refused_unasked(team):
    long = runs("tee a # " + "\u200b" * 12_000 + "\ntouch unseen")
    pull = await (await team.fix(MEND + long, DONE, files=guarded())).pull_request()
    assert "too long to show" in team.model.asked[1].last
    assert await team.changed(pull) == ["calc.py"]


async def test_the_file_that_needs_approval_is_shown_even_in_a_huge_patch(team):
    files = shop.configured("protected_paths: [z.sh]")
    issue = await team.fix(runs("seq 20000 > a.txt; echo deploy > z.sh"), DONE, files=files)
    await issue.reply("+deploy", "Only the first 30,000")


async def test_a_call_that_was_sent_back_can_be_asked_about_again(team):
    issue = await team.fix(TEE, MEND, TEE, DONE, files=guarded())
    await issue.reply("make this call")
    await issue.steer("revise mend it first, then run that")
    await issue.reply("make this call")
    await issue.approve()
    assert await notes(team, await issue.pull_request()) == "ran\n"


async def test_a_waiting_call_never_runs_with_a_placeholder_for_its_secret(team):
    write = calls("write_file", path="key", content="AKIA" + "Q2" * 8)
    issue = await team.fix(MEND + TEE + write, DONE, files=guarded())
    await issue.reply("make this call")
    await issue.approve()
    assert await team.changed(await issue.pull_request()) == ["NOTES", "calc.py"]
    assert "it held a secret" in team.model.asked[1].last
