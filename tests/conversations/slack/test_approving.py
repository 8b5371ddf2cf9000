"""Approving in Slack, and who may."""

import re
import socket

import pytest

from tests.support import shop
from tests.support.model import runs, says
from tests.support.shop import DONE, MEND
from tests.support.workspace import buttons, words

GUARDED = {
    "repository": "demo/guarded",
    "files": shop.configured("approvals: {pull_request: always}"),
}


async def waiting_patch(workspace, team):
    issue = await team.fix(**GUARDED)
    await issue.reply("May I publish")
    return issue, await workspace.sees("May I publish", "approvals")


async def test_a_task_begun_on_github_is_approved_in_slack(workspace, team):
    issue, prompt = await waiting_patch(workspace, team)
    assert buttons(prompt) == ["approve", "deny", "revise"]
    assert "+    return a + b" in words(prompt)

    await workspace.slack.click("contributor", prompt, "approve")
    await issue.pull_request()
    settled = await workspace.sees("pushed.* Approved by `contributor`", "approvals")
    assert (settled["ts"], buttons(settled)) == (prompt["ts"], [])
    assert any(
        "Approved by `contributor`" in comment["body"] for comment in await issue.bot_comments()
    )


@pytest.mark.parametrize("button", ["approve", "revise"])
async def test_a_click_on_a_prompt_that_was_decided_elsewhere(workspace, team, button):
    issue, prompt = await waiting_patch(workspace, team)
    team.playground.faults.add(
        "*", "chat.update", status=200, message="cant_update_message", actor="slack"
    )
    await issue.say("/agent deny")
    await issue.reply("Denied by")
    await team.settle()
    assert buttons(workspace.posted("approvals")[0])

    await workspace.slack.click("contributor", prompt, button)
    await workspace.is_told(
        "contributor", "already decided, so I did nothing more. Denied by `maintainer`"
    )
    assert buttons(await workspace.sees("Denied by `maintainer`", "approvals")) == []


async def test_nobody_without_the_right_can_approve(workspace, team):
    issue, prompt = await waiting_patch(workspace, team)
    team.playground.set_role("demo/guarded", "contributor", "read")
    for who, told in (
        ("unlinked", "not linked yet"),
        ("contributor", "Only people with write access"),
        ("outsider", "members of the workspace"),
    ):
        await workspace.slack.click(who, prompt, "approve")
        await workspace.is_told(who, told)
    assert workspace.posted("approvals") == [prompt]
    assert team.stored("SELECT status FROM approvals") == ["open"]

    await workspace.mention("approve", channel="approvals", thread_ts=prompt["ts"])
    await issue.pull_request()


async def test_request_changes_opens_a_form_and_an_old_button_approves_nothing_new(workspace, team):
    team.model.will(says("1. Old step."), says("1. New step."), MEND, DONE)
    await workspace.mention("plan demo/shop the sums")
    first = await workspace.sees("1. Old step.")
    await workspace.slack.click("maintainer", first, "revise")
    await workspace.slack.submit(
        "maintainer", workspace.slack.modal("maintainer"), "mind a < b & c"
    )

    second = await workspace.sees("1. New step.", skipping=0.02)
    assert "mind a < b & c" in team.model.asked[1].last
    await workspace.slack.click("maintainer", first, "approve")
    await workspace.is_told("maintainer", "Sent back by `maintainer`")
    assert len(team.model.asked) == 2

    await workspace.slack.click("maintainer", second, "approve")
    await workspace.sees("is ready", skipping=0.02)


async def test_a_command_that_slack_cannot_show_whole_has_no_approve_button(workspace, team):
    rule = '@tier("soft") forbid (principal, action == Action::"bash", resource);'
    team.model.will(runs("echo " + "x" * 12_000))
    issue = await team.fix(
        repository="demo/guarded", files={**shop.FILES, ".github/agent.cedar": rule}
    )
    await issue.reply("make this call")
    assert buttons(await workspace.sees("Shortened to fit", "approvals")) == ["deny", "revise"]


async def test_app_home_shows_each_person_only_their_own(workspace, team):
    await waiting_patch(workspace, team)
    shown = {}
    for who in ("maintainer", "contributor", "visitor", "unlinked"):
        await workspace.slack.open_home(who)
        shown[who] = words(await team.until(lambda who=who: workspace.slack.home(who)))
    assert [text.count("demo/guarded#1") for text in shown.values()] == [2, 1, 0, 0]
    assert "not linked yet" in shown["unlinked"]


async def test_linking_by_oauth(idle_workspace, team):
    workspace, app = idle_workspace, team.playground.app
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    oauth = {"github_client_id": app.client_id, "github_client_secret": app.client_secret}
    await workspace.start(port=port, public_url=f"http://127.0.0.1:{port}", **oauth)

    async def code_from_github():
        await workspace.slack.command("unlinked", "general", "link")
        await team.settle()
        offer = await workspace.is_told("unlinked", "Link your GitHub account")
        link = re.search(r"<(http[^|]+)\|", words(offer))[1].replace("&amp;", "&")
        async with team.github.session.get(f"{link}&login_as=contributor") as page:
            text, callback = await page.text(), page.url
        async with team.github.session.get(callback) as again:
            assert again.status == 400
        return re.search(r"/agent link (\w+)", text)[1]

    code = await code_from_github()
    await workspace.slack.command("visitor", "general", f"link {code}")
    await workspace.is_told("visitor", "is somebody else's")
    await workspace.slack.command("unlinked", "general", "link 0000000000")
    await workspace.is_told("unlinked", "That code is wrong")

    code = await code_from_github()
    await workspace.slack.command("unlinked", "general", "help")  # Asking again spoils nothing.
    await workspace.slack.command("unlinked", "general", f"link {code}")
    await workspace.is_told("unlinked", "now linked to `contributor`")
    await workspace.mention("fix demo/shop the sums", by="unlinked")
    await workspace.sees("is ready")
    assert "Requested by @contributor" in (await team.pulls())[0]["body"]

    await workspace.slack.command("unlinked", "general", "unlink")
    await workspace.is_told("unlinked", "is gone")
    assert team.stored("SELECT name FROM marks WHERE name LIKE 'slack:login:%'") == []
