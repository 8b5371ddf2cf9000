"""The outside services, reached as the server reaches them."""

from collections.abc import Mapping

from bot.doctor.findings import Findings, Subject
from bot.doctor.github import APP, check_github
from bot.github.app import GitHubApp
from bot.hosting import startup
from bot.settings.model import GitHubSettings, Settings
from core.clock import Clock


async def check_services(
    settings: Settings, github: GitHubSettings | None, environment: Mapping[str, str], clock: Clock
) -> Findings:
    if github is None:
        yield APP.skipped("Its settings come first.")
    else:
        async with startup.http_session(settings, github.api_url, environment) as session:
            async for finding in check_github(GitHubApp(github, session, clock), clock.now()):
                yield finding
    if settings.slack_bot_token is None:
        yield Subject("Slack").skipped("SHIPMATE_SLACK_BOT_TOKEN is not set.")
        return
    from bot.doctor.slack import check_slack  # Its library is not even imported without Slack.

    async with startup.http_session(settings, settings.slack_api_url, environment) as session:
        async for finding in check_slack(settings, session, clock):
            yield finding
