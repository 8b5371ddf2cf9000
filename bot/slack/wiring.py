"""Putting the Slack side together, and checking its tokens."""

import asyncio
from functools import partial

import aiohttp
import structlog
from aiohttp import web
from pydantic import SecretStr

from bot.commands.dispatcher import Dispatcher
from bot.github.directory import Directory
from bot.github.oauth import LINKED, OAuth
from bot.hosting.edge import Edge
from bot.hosting.startup import GREETING_SECONDS
from bot.settings.loading import CannotStart
from bot.settings.model import Settings
from bot.slack.channel import SlackChannel
from bot.slack.client import Slack, SlackSaysNo
from bot.slack.desk import SlackDesk
from bot.slack.links import Links
from bot.slack.locating import Locator
from bot.slack.service import SlackService
from core.failures import Unavailable
from core.store.db.database import Database

log = structlog.get_logger()


async def connect(
    settings: Settings,
    db: Database,
    session: aiohttp.ClientSession,
    directory: Directory,
    oauth: OAuth | None,
    dispatcher: Dispatcher,
) -> Edge:
    slack = Slack(settings, _text(settings.slack_bot_token), session, db.clock, db)
    app_token, redactor = _text(settings.slack_app_token), dispatcher.screen.redactor
    await _greet(slack, app_token)

    links = Links(db, settings.slack_users, oauth, settings.command_prefix)
    channel, locator = (
        SlackChannel(db, slack, redactor),
        Locator(db, directory, settings.slack_default_repos),
    )
    service = SlackService(db, slack, _text(settings.slack_signing_secret), redactor)
    return Edge(
        channel,
        SlackDesk(db, slack, channel, links, directory, locator, dispatcher),
        [web.post("/webhooks/slack", service.receive), web.get(LINKED, links.callback)],
        partial(service.listen, app_token),
    )


async def _greet(slack: Slack, app_token: str) -> None:
    """A wrong token stops the start. A Slack that is down does not."""
    setting = "SHIPMATE_SLACK_BOT_TOKEN"
    try:
        async with asyncio.timeout(GREETING_SECONDS):
            await slack.identity()
            if app_token:
                setting = "SHIPMATE_SLACK_APP_TOKEN"
                await slack.call("apps.connections.open", app_token=app_token)
    except SlackSaysNo as refusal:
        raise CannotStart(f"Slack rejected {setting} ({refusal.error}).") from None
    except (Unavailable, TimeoutError) as error:
        log.warning("Slack does not answer; its messages will wait", error=str(error))


def _text(secret: SecretStr | None) -> str:
    return secret.get_secret_value() if secret else ""
