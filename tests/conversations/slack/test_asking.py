"""Asking and following in Slack."""

import base64
import json

import pytest

from tests.support import shop
from tests.support.model import runs, says
from tests.support.pull import Pull, finds
from tests.support.shop import DONE, MEND
from tests.support.workspace import buttons, words

PNG = b"\x89PNG\r\n\x1a\n" + bytes(40)


async def test_a_slash_command_gets_one_progress_message_and_a_result_in_its_thread(
    workspace, team
):
    issue, hold = await team.issue(), team.model.hold(turn=1)
    assert (await workspace.slack.command("maintainer", "general", "fix demo/shop#1")).status == 200
    assert buttons(await workspace.sees("`demo/shop#1` add() subtracts")) == ["cancel"]
    hold.released.set()

    result = await workspace.sees("is ready: 1 file, +1 -1")
    progress = await workspace.sees("*Done:*")
    (pull,) = await team.pulls()
    assert workspace.posted() == [progress, result]
    assert (result["thread_ts"], buttons(progress)) == (progress["ts"], [])
    assert result["pings"] == [f"<@{workspace.slack.users['maintainer']}>"]
    for text in (
        f"<{pull['html_url']}|Pull request #2>",
        "No proof",
        "After: ✅ passed",
        "Cost: $0.",
    ):
        assert text in words(result)
    assert "Closes #1. Requested by @maintainer" in pull["body"]
    assert "2 + 3 gives -1." in team.model.asked[0].text
    assert await issue.bot_comments() == []


async def test_slacks_notation_is_read_as_typed(workspace, team):
    await team.issue()
    link = f"<{team.playground.url}/demo/shop/issues/1|demo/shop#1>"
    await workspace.mention(f"fix {link} a &amp; b &lt;c in <http://calc.py|calc.py> —budget “2”")
    assert "of $2.00" in words(await workspace.sees("is ready"))
    assert '"maintainer">\na & b <c in calc.py\n</request>' in team.model.asked[0].text


async def test_fix_this_takes_the_thread_with_its_log_and_screenshot(workspace, team):
    files = {
        "app.log": "Traceback: café <!-- x -->".encode("utf-16"),
        "shot.png": PNG,
        "a.bin": bytes(range(9)),
    }
    report = await workspace.slack.say("outsider", "shared", "Sums come out negative", files=files)
    await workspace.mention("fix this", channel="shared", thread_ts=report.ts)
    await workspace.sees("is ready", "shared", report.ts)

    asked = team.model.asked[-1]
    assert ', from outside this workspace">\nSums come out negative' in asked.text
    assert "Traceback: café <!-- x -->" in asked.text
    assert "a.bin could not be read" in asked.text
    assert json.dumps(asked.body).count(base64.b64encode(PNG).decode()) == 1
    (pull,) = await team.pulls()
    assert pull["title"] == "Fix: Sums come out negative"
    assert "Closes" not in pull["body"]


async def test_a_question_in_a_direct_message(workspace, team):
    team.model.will(says("See `calc.py:2`."))
    direct = workspace.slack.dm("maintainer")
    asked = await workspace.slack.say("maintainer", direct, "ask demo/shop how does add work?")
    assert "/calc.py#L2|calc.py:2>" in words(
        await workspace.sees("> See `calc.py:2`", direct, asked.ts)
    )


async def test_an_unclear_repository_gets_a_picker_of_ones_own(workspace, team):
    await team.playground.add_repository("demo/secret", files=shop.FILES)
    team.playground.set_role("demo/secret", "maintainer", "read")
    asked = await workspace.mention("fix the sums")
    picker = await workspace.is_told("maintainer", "Which repository?")
    assert [o["value"] for o in picker["blocks"][-1]["elements"][0]["options"]] == ["demo/shop"]
    assert "thread_ts" not in picker
    assert team.stored("SELECT id FROM tasks") == []

    for _ in range(2):
        await workspace.slack.click("maintainer", picker, "pick", selected="demo/shop")
    await workspace.sees("is ready", thread=asked.ts)
    assert len(team.stored("SELECT id FROM tasks")) == 1


async def test_one_message_makes_one_task_however_it_arrives(workspace, team):
    slack = workspace.slack
    sent = await workspace.mention("fix demo/shop sums", also_as_message=True)
    await slack.retry(sent)
    await slack.edit("maintainer", "general", sent.ts, f"{workspace.bot} fix demo/shop again")
    await workspace.sees("is ready")
    await team.settle()
    assert len(team.stored("SELECT id FROM tasks")) == 1

    await slack.retry(await workspace.mention("status", thread_ts=sent.ts, deliver=False))
    await team.until(lambda: len(workspace.posted()) == 3)


async def test_a_mention_in_the_thread_steers_and_the_button_cancels(workspace, team):
    hold = team.model.hold(turn=0)
    await workspace.slack.command("maintainer", "general", "fix demo/shop the sums")
    progress = await workspace.sees("Time:")
    await hold.reached.wait()
    await workspace.mention("also look at tests/old", by="contributor", thread_ts=progress["ts"])
    await workspace.sees("Noted.", thread=progress["ts"])
    assert team.stored("SELECT text FROM nudges") == ["also look at tests/old"]

    await workspace.slack.click("contributor", progress, "cancel")
    cancelled = await workspace.sees("*Cancelled* by `contributor`")
    assert (cancelled["ts"], buttons(cancelled)) == (progress["ts"], [])
    assert "`@shipmate retry`" in words(cancelled)


async def test_begun_in_slack_and_continued_on_github_each_answer_goes_where_it_was_asked(
    workspace, team
):
    issue = await team.issue()
    asked = await workspace.mention("fix demo/shop#1")
    await workspace.sees("is ready")
    await team.settle()
    in_slack = len(workspace.posted())

    team.model.will(runs("echo x >> NOTES"), DONE)
    await issue.say("/agent also leave a note")
    assert (await issue.pull_request())["commits"] == 2
    on_the_pull = team.thread(2)
    await on_the_pull.say("/agent and one more")
    assert (await on_the_pull.pull_request())["commits"] == 3
    assert len(workspace.posted()) == in_slack

    await workspace.mention("and a last one", thread_ts=asked.ts)
    await team.until(lambda: len(workspace.posted()) == in_slack + 2)
    assert (await issue.pull_request())["commits"] == 4
    assert len(await issue.bot_comments()) == len(await team.pulls()) == 1


async def test_peoples_text_pings_nobody_and_long_text_is_delivered(workspace, team):
    await team.issue(title="<!channel> @here")
    long = "<!here> @channel <@U1> `<!everyone>`\n\n" + "x" * 3001 + "\n\n```\n" + "a & b\n" * 3000
    team.model.will(says(long))
    await workspace.mention("ask demo/shop#1 why?")
    answer = await workspace.sees("Shortened to fit")

    assert "&lt;!here&gt;" in words(answer)
    assert words(answer).count("```") % 2 == 0
    assert "Cost: $0." in words(answer)
    pings = {ping for message in workspace.posted() for ping in message["pings"]}
    assert pings == {f"<@{workspace.slack.users['maintainer']}>"}


async def test_where_the_bot_is_no_member_the_person_is_told_how_to_invite_it(workspace, team):
    await workspace.slack.command("maintainer", "elsewhere", "fix demo/shop the sums")
    await workspace.is_told("maintainer", "`/invite @shipmate`")
    await workspace.sees("is ready", workspace.slack.dm("maintainer"))


@pytest.mark.parametrize(
    ("who", "text", "told"),
    [
        ("maintainer", "help", "`@shipmate fix [text]`"),
        ("maintainer", "fxi", "Did you mean `@shipmate fix`?"),
        ("maintainer", "cancel", "cannot tell which task"),
        ("maintainer", "fix demo/shop#99", "has no issue 99"),
        ("maintainer", "fix demo/nothing", "I cannot work in `demo/nothing` for you"),
        ("maintainer", "fix demo/shop with ghp_" + "a1" * 18, "Revoke it now"),
        ("visitor", "fix demo/shop", "I cannot work in `demo/shop` for you"),
        ("unlinked", "fix demo/shop", "SHIPMATE_SLACK_USERS"),
    ],
    ids=lambda value: value[:18],
)
async def test_what_starts_nothing_is_answered_in_private(workspace, team, who, text, told):
    await workspace.slack.command(who, "general", text)
    await workspace.is_told(who, told)
    assert workspace.posted() == team.stored("SELECT id FROM tasks") == []


async def test_an_unclear_failure_posts_nothing_twice_and_429_is_obeyed(workspace, team):
    faults = team.playground.faults
    faults.add("*", "chat.postMessage", status=502, after=True, actor="slack", times=2)
    faults.add("*", "chat.update", status=429, actor="slack")
    await workspace.slack.command("maintainer", "general", "fix demo/shop the sums")
    await workspace.sees("*Done:*", skipping=0.02)
    await team.until(lambda: len(workspace.posted()) == 2)
    await team.settle()
    assert [message.get("thread_ts") for message in workspace.posted()][1:] == [
        workspace.posted()[0]["ts"]
    ]


async def test_a_slack_outage_delays_neither_github_nor_a_task(workspace, team):
    for _ in range(50):
        team.playground.faults.hold("*", "/slack/api/(chat|reactions)", actor="slack")
    for _ in range(40):  # More threads than a pump works on at once.
        await workspace.mention("help")
    await workspace.slack.command("maintainer", "general", "fix demo/shop the sums")
    await team.until(team.pulls)
    await (await team.fix(MEND, DONE)).pull_request()
    assert workspace.posted() == []


async def test_a_sentence_that_names_another_repository_than_the_default_is_not_guessed_at(
    workspace,
):
    await workspace.mention("fix the sums, as in demo/other#1", channel="shared")
    await workspace.is_told("maintainer", "Which repository?")


async def test_a_question_about_another_repository_does_not_take_over_the_thread(workspace, team):
    await team.playground.add_repository("demo/other", files=shop.FILES)
    team.model.will(says("1. A step."))
    root = (await workspace.mention("plan demo/shop the sums")).ts
    await workspace.sees("go ahead with this plan?")
    await workspace.mention("ask demo/other why?", thread_ts=root)
    await workspace.sees("`demo/other` why?")

    await workspace.slack.say(
        "maintainer", "general", f"Don't let {workspace.bot} approve", thread_ts=root
    )
    assert (await workspace.is_told("maintainer", "I did nothing"))["thread_ts"] == root
    await workspace.mention("cancel", thread_ts=root)
    await team.until_stored("SELECT id FROM approvals WHERE status = 'withdrawn'")


async def test_a_review_is_asked_for_by_link_and_posted_on_the_pull_request(workspace, team):
    team.model.will(finds(), says("Read."))
    pull = await Pull.open(team)
    link = (await pull.get())["html_url"]
    await workspace.slack.command("maintainer", "general", f"review <{link}/files>")

    assert "Divides by three" in words(await workspace.sees("1 open finding"))
    assert (await pull.reviewed())["conclusion"] == "failure"
    assert len(await pull.inline()) == 1
