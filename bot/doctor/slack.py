"""Slack's tokens, and the scopes that the bot's token has."""

import aiohttp
from slack_sdk.errors import SlackClientError

from bot.doctor.findings import Finding, Findings, Subject
from bot.settings.model import Settings
from bot.slack.client import Slack, SlackSaysNo
from core.clock import Clock
from core.failures import Unavailable

SLACK = Subject("Slack")

SCOPES = (
    *("app_mentions:read", "channels:history", "groups:history", "im:history"),
    *("chat:write", "commands", "files:read", "reactions:write"),
)
"""As in slack-manifest.yml."""

_BOT_TOKEN = "Copy the token that starts with xoxb- from the app's OAuth & Permissions page."
_APP_TOKEN = "Make an app-level token with connections:write on the app's Basic Information page."


async def check_slack(settings: Settings, session: aiohttp.ClientSession, clock: Clock) -> Findings:
    token = settings.slack_bot_token.get_secret_value() if settings.slack_bot_token else ""
    slack, setting, remedy = Slack(settings, token, session, clock), "BOT_TOKEN", _BOT_TOKEN
    try:
        us = await slack.identity()
        if not us.bot:
            raise SlackSaysNo("it is a person's token")
        # Only a header tells the scopes, and `call` gives the body alone.
        headers = (await slack.web.auth_test()).headers
        granted = next((v for k, v in headers.items() if k.lower() == "x-oauth-scopes"), None)
        yield _scopes(us.name, granted)
        if settings.slack_app_token:
            setting, remedy = "APP_TOKEN", _APP_TOKEN
            # This only asks for an address. Connecting to it would take events from the server.
            app_token = settings.slack_app_token.get_secret_value()
            await slack.call("apps.connections.open", app_token=app_token)
            yield SLACK.ok("The token for Socket Mode is accepted.")
    except SlackSaysNo as refusal:
        yield SLACK.failed(f"SHIPMATE_SLACK_{setting} is refused ({refusal.error}).", remedy)
    except (Unavailable, SlackClientError, aiohttp.ClientError, TimeoutError) as error:
        yield SLACK.failed(
            f"{settings.slack_api_url} is not available ({error}).",
            "Check SHIPMATE_SLACK_API_URL, and HTTPS_PROXY or SHIPMATE_CA_BUNDLE if you need them.",
        )


def _scopes(name: str, granted: str | None) -> Finding:
    if granted is None:
        return SLACK.warning(
            f"The token is @{name}'s, but Slack did not tell its scopes.",
            "Compare them with slack-manifest.yml on the app's OAuth & Permissions page.",
        )
    if missing := [s for s in SCOPES if s not in granted.replace(" ", "").split(",")]:
        return SLACK.failed(
            f"@{name} lacks {', '.join(missing)}.",
            "Add that on the app's OAuth & Permissions page, then reinstall the app.",
        )
    return SLACK.ok(f"@{name} has all the scopes that it needs.")
