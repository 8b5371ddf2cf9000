"""Signatures, Socket Mode and tokens."""

import asyncio
import hmac
import json
import sys

import pytest

from bot.settings.loading import CannotStart
from tests.support.bots import clean_environment


async def post(workspace, body, *, age=0, secret=None, **headers):
    team, stamp = workspace.team, str(int(workspace.team.clock.now() - age))
    key = (secret or workspace.slack.signing_secret).encode()
    signed = {
        "Content-Type": "application/json",
        "X-Slack-Request-Timestamp": stamp,
        "X-Slack-Signature": "v0="
        + hmac.new(key, f"v0:{stamp}:{body}".encode(), "sha256").hexdigest(),
    }
    url = f"{team.bot.url}/webhooks/slack"
    async with team.github.session.post(url, data=body, headers=signed | headers) as response:
        return response.status, await response.text()


async def test_only_what_slack_signed_just_now_is_taken(workspace, team):
    event = {"type": "app_mention", "user": "U1", "channel": "C1", "ts": "1.0", "text": "help"}
    body = json.dumps(
        {"type": "event_callback", "team_id": workspace.slack.team_id, "event": event}
    )
    for wrong in (
        {"secret": "another"},
        {"age": 301},
        {"X-Slack-Signature": "v0=é"},
        {"X-Slack-Request-Timestamp": "soon"},
    ):
        assert (await post(workspace, body, **wrong))[0] == 401
    assert (await post(workspace, "{"))[0] == 400
    assert team.stored("SELECT id FROM inbox") == []

    challenge = json.dumps({"type": "url_verification", "challenge": "echo this"})
    assert "echo this" in (await post(workspace, challenge))[1]
    assert (await post(workspace, body.replace("app_mention", "reaction_added")))[0] == 200
    assert (await post(workspace, body))[0] == 200
    assert len(team.stored("SELECT id FROM inbox")) == 1


async def test_socket_mode_needs_no_address(idle_workspace, team):
    workspace, slack = idle_workspace, idle_workspace.slack
    await workspace.start(slack_app_token=slack.app_token, slack_signing_secret=None)
    slack.request_url = None
    await team.until(lambda: slack.socket_connected)

    hold = team.model.hold(turn=0)
    assert (await slack.command("maintainer", "general", "fix demo/shop the sums")).status == 200
    progress = await workspace.sees("Time:")
    await slack.click("maintainer", progress, "cancel")
    await workspace.sees("*Cancelled*")
    hold.released.set()
    await workspace.mention("retry", thread_ts=progress["ts"])
    await workspace.sees("is ready")
    assert (await post(workspace, "{}"))[0] == 401


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"slack_bot_token": "wrong"}, "rejected SHIPMATE_SLACK_BOT_TOKEN"),
        ({"slack_app_token": "wrong"}, "rejected SHIPMATE_SLACK_APP_TOKEN"),
        ({"slack_signing_secret": None}, "SHIPMATE_SLACK_SIGNING_SECRET is missing"),
        ({"slack_users": "maintainer"}, "SHIPMATE_SLACK_USERS must list pairs"),
    ],
)
async def test_a_wrong_setting_is_reported_at_start(idle_workspace, wrong, named):
    with pytest.raises(CannotStart, match=named):
        await idle_workspace.start(**wrong)


@pytest.mark.processes
async def test_without_its_settings_bolt_is_not_imported(team):
    script = (
        "import asyncio, sys; from bot.cli import serve\n"
        "stopping = asyncio.Event(); stopping.set(); asyncio.run(serve.main(stopping))\n"
        "sys.exit(any(name.startswith('slack_') for name in sys.modules))"
    )
    environment = clean_environment(**team.settings(model=None, workers=0))
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-c", script, env=environment, cwd=team.folder
    )
    assert await process.wait() == 0
