"""The client against the real server."""

import os
import re

from tests.conversations.client.terminal import finish, read_until
from tests.support import shop
from tests.support.model import runs
from tests.support.shop import DONE, MEND

ASK_FIRST = """
@id("ask-tee") @tier("soft") @reason("We look at these first.")
forbid (principal, action == Action::"bash", resource) when { context.program == "tee" };
"""
SUBMIT = ("submit", "--repo", shop.NAME)


async def test_a_task_is_watched_through_a_prompt_to_its_pull_request(team, terminal):
    files = shop.configured(**{".github/agent.cedar": ASK_FIRST})
    await team.playground.add_repository(shop.NAME, files=files)
    team.model.will(MEND + runs("echo ran | tee NOTES"), DONE)
    watching = await terminal.start(*SUBMIT, "Mend add()", "--watch")
    before = await read_until(watching, "shipmate revise")
    assert re.search(r"Turn 1  \$0\.\d+ so far", before)
    assert "│ echo ran | tee NOTES" in before
    (waiting,) = await terminal.json("pending")
    assert f"shipmate approve {waiting['request_id']}\n" in before

    assert "Name the task, or add --yes" in (await terminal.run("approve", code=2)).err
    keyboard, tty = os.openpty()
    os.write(keyboard, b"n\ny\n")
    for code in (130, 0):
        asked = await finish(await terminal.start("approve", stdin=tty), code=code)
        assert "We look at these first. (ask-tee)" in asked.err
    os.close(keyboard)
    os.close(tty)

    after = (await finish(watching)).out
    (pull,) = await team.pulls()
    assert "Approved by maintainer" in after
    assert after.count(f"Pull request {pull['html_url']}") == 1
    assert "Turn 2" in (await terminal.run("replay", waiting["task_id"])).out
    assert "ask-tee" in (await terminal.run("policies", "--repo", shop.NAME)).out
    assert "Nothing waits" in (await terminal.run("deny", waiting["task_id"], code=4)).err


async def test_text_and_attachments_arrive_and_a_denied_patch_ends_the_task(team, terminal):
    files = shop.configured("approvals: {pull_request: always}")
    await team.playground.add_repository(shop.NAME, files=files)
    team.model.will(MEND, DONE)
    (terminal.folder / "note.md").write_text("A small note")
    (terminal.folder / "big.log").write_text("A long log\n" * 50_000)
    attach = ("--attach", "note.md", "--attach", "big.log")
    ran = await terminal.run(*SUBMIT, "-", *attach, typed="From a pipe\n")
    task = ran.out.strip()
    assert "Uploading big.log" in ran.err
    assert "note.md" not in ran.err

    watching = await terminal.start("watch", task)
    await read_until(watching, "│ +    return a + b")
    for text in ("From a pipe", "A small note", "big.log"):
        assert text in team.model.asked[0].text
    await terminal.run("deny", task, "--reason", "Not now")
    assert "Denied by maintainer" in (await finish(watching, code=1)).out


async def test_a_task_outlasts_a_timeout_and_is_nudged_and_cancelled(team, terminal):
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    team.model.hold(0)
    once = (*SUBMIT, "Mend add()", "--idempotency-key", "once")
    await terminal.run(*once, "--wait", "--timeout", "1", code=6)
    task = (await terminal.json(*once))["task_id"]
    assert [found["task_id"] for found in await terminal.json("list")] == [task]

    await terminal.run("nudge", task, "Be brief")
    await terminal.run("cancel", task)
    assert "cancelled" in (await terminal.run("status", task, "--wait", code=1)).out
    assert "Mend add()" in (await terminal.run("list", "--status", "cancelled")).out
    events = await terminal.json("events", task)
    assert await terminal.json("events", task, "--last", "2") == events[-2:]


async def test_webhooks_and_refusals(terminal):
    made = await terminal.json("webhook", "create", "alerts")
    assert made["secret"]
    await terminal.run("webhook", "revoke", made["webhook_id"])
    assert "revoked" in (await terminal.run("webhook", "list", "--all")).out
    await terminal.run("list", code=3, SHIPMATE_TOKEN="wrong")
    assert '"TASK_NOT_FOUND"' in (await terminal.run("status", "none", "--json", code=4)).err
