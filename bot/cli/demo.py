"""`shipmate demo`: the real bot and the playground, in one process."""

import asyncio
import contextlib
import dataclasses
import json
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from pydantic import SecretStr

from bot.api.scopes import OPERATOR
from bot.app import serve
from bot.cli import token
from bot.cli.screen import Screen
from bot.cli.transcript import Transcript
from bot.hosting import data_folder
from bot.hosting.host import Host
from bot.operations.logs import configure_logs
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.model import GitHubSettings, Settings
from bot.settings.secrets import redactor_for
from bot.web.views.signing_in import link_for
from core.clock import Clock
from playground import samples
from playground.server import Playground
from worker.sandbox.protocol import SandboxUnavailable

_OWN_ISSUE = "Find out why this repository's checks fail, and fix the cause"


async def main(repo: Path | None, issue: str | None, play: bool, stopping: asyncio.Event) -> int:
    screen = Screen(sys.stdout if play else sys.stderr)
    with contextlib.ExitStack() as stack:
        settings = _settings(stack, screen)
        root = settings.data_dir / "playground"
        stack.enter_context(data_folder.exclusively(root))
        async with Playground(root) as playground:
            name, github = await _add_repository(playground, repo), app_of(playground)
            own_slack = settings.slack_bot_token is not None
            settings = settings if own_slack else _with_its_slack(settings, playground, name)
            host = Host(settings, os.environ, Clock(), redactor_for(settings, github, os.environ))
            quiet = play and "log_level" not in settings.model_fields_set
            configure_logs("warning" if quiet else settings.log_level, host.redactor)
            host = await _with_a_sandbox(host, screen, own=bool(repo))
            ready: asyncio.Future[str] = asyncio.get_running_loop().create_future()
            bot = asyncio.create_task(
                serve(host, github, stopping, ready.set_result, local_links=True)
            )
            either: list[asyncio.Future[Any]] = [ready, bot]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if bot.done():
                await bot
            playground.webhook_url = f"{ready.result()}/webhooks/github"
            playground.slack.request_url = None if own_slack else f"{ready.result()}/webhooks/slack"

            key = await token.issue(settings, "maintainer", "demo", sorted(OPERATOR))
            dashboard = ready.result() + link_for(host.vault, key)
            if not play:
                line = {
                    "github": playground.url,
                    "bot": ready.result(),
                    "repo": name,
                    "token": key,
                    "dashboard": dashboard,
                }
                print(json.dumps(line), flush=True)
                await bot
                return 0
            try:
                _introduce(screen, settings, own=bool(repo))
                text = issue or (
                    _OWN_ISSUE if repo else f"{samples.ISSUE_TITLE}\n{samples.ISSUE_BODY}"
                )
                transcript = Transcript(playground.url, name, screen)
                opened = await transcript.play(text, f"{settings.command_prefix} fix", stopping)
                if sys.stdout.isatty() and not stopping.is_set():
                    screen.note(f"The dashboard, signed in: {dashboard}")
                    screen.note(f"Try it yourself at {playground.url}. Ctrl-C stops the demo.")
                    await asyncio.wait([bot])
            finally:
                stopping.set()
                await bot
            return 0 if opened else 1


def app_of(playground: Playground) -> GitHubSettings:
    return GitHubSettings.model_validate(
        {
            "github_app_id": str(playground.app.id),
            "github_private_key": playground.app.private_key,
            "github_webhook_secret": playground.app.webhook_secret,
            "github_url": playground.url,
            "github_events": "webhooks",
        }
    )


def _with_its_slack(settings: Settings, playground: Playground, repository: str) -> Settings:
    slack = playground.slack
    its_own = {
        "slack_bot_token": SecretStr(slack.bot_token),
        "slack_signing_secret": SecretStr(slack.signing_secret),
        "slack_api_url": slack.api_url.rstrip("/"),
        "slack_users": {
            slack.users[name]: name for name in ("maintainer", "contributor", "visitor")
        },
        "slack_default_repos": {slack.channels["general"]: repository},
        "slack_approval_channels": {"*": slack.channels["approvals"]},
    }
    return settings.model_copy(update=its_own)


def _settings(stack: contextlib.ExitStack, screen: Screen) -> Settings:
    reader = SettingsReader(os.environ, Path.cwd(), "PORT", use_stored=False)
    settings = reader.general()
    for note in reader.unknown():
        screen.warn(note)
    given = settings.model_fields_set
    # A folder of its own, so that the demo's tasks never mix with those of a real server.
    folder = settings.data_dir / "demo"
    if "data_dir" not in given:
        temporary = tempfile.TemporaryDirectory(prefix="shipmate-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(temporary)).resolve()
    changes = {
        "data_dir": folder,
        "port": settings.port if "port" in given else 0,
        "secret_paths": (*settings.secret_paths, settings.data_dir),
    }
    return settings.model_copy(update=changes)


async def _with_a_sandbox(host: Host, screen: Screen, *, own: bool) -> Host:
    """Only the sample may do without. For anything else, the thread will say what is missing."""
    try:
        await host.sandbox.check()
    except SandboxUnavailable as error:
        if not own:
            screen.warn(f"{error}\nThe demo goes on without one, for its own sample only.")
            return dataclasses.replace(
                host, settings=host.settings.model_copy(update={"sandbox": "none"})
            )
    return host


async def _add_repository(playground: Playground, repo: Path | None) -> str:
    name, source = samples.SAMPLE_NAME, samples.SAMPLE_PATH
    if repo:
        source = repo.resolve()
        name = "demo/" + (re.sub(r"[^A-Za-z0-9_.-]+", "-", source.name).strip("-") or "repository")
    try:
        await playground.add_repository(name, source=source)
    except ValueError as error:
        raise CannotStart(f"--repo: {error}") from None
    return name


def _introduce(screen: Screen, settings: Settings, *, own: bool) -> None:
    if settings.model:
        screen.note(f"The built-in agent will work on this with {settings.model}.")
    else:
        whose = "repository's" if own else "sample's"
        screen.note(f"No model is set (SHIPMATE_MODEL), so the {whose} recipe makes the change.")
