"""`shipmate serve`."""

import asyncio
import importlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import structlog

from bot.app import serve
from bot.hosting.host import Host
from bot.operations.logs import configure_logs
from bot.settings.loading import SettingsReader
from bot.settings.secrets import redactor_for
from core.clock import Clock
from core.model_options import ModelOptions
from core.redaction import Redactor


async def main(stopping: asyncio.Event) -> int:
    await run(os.environ, Path.cwd(), Clock(), stopping, _invite, configure_logs, lambda _: None)
    return 0


async def run(
    environment: Mapping[str, str],
    folder: Path,
    clock: Clock,
    stopping: asyncio.Event,
    invite: Callable[[str], object],
    start_logs: Callable[[str, Redactor], object],
    ready: Callable[[str], object],
) -> None:
    """`invite` is given the set-up page's link, if there is no App yet."""
    reader = SettingsReader(environment, folder, "PORT", "DATABASE_URL")
    port = None
    if reader.needs_setup:
        from bot.web.setup.server import set_up

        settings = reader.without_an_app()
        start_logs(settings.log_level, redactor_for(settings, None, environment))
        _warn_of_unknown(reader)
        port = await set_up(reader, environment, clock, _try_model, stopping, invite)
        if stopping.is_set():
            return
        reader = SettingsReader(environment, folder, "PORT", "DATABASE_URL")
    settings, github = reader.server()
    settings = settings.but(port=port or settings.port)  # The App was told this one.
    host = Host(settings, environment, clock, redactor_for(settings, github, environment))
    start_logs(settings.log_level, host.redactor)
    if port is None:
        _warn_of_unknown(reader)
    await serve(host, github, stopping, ready)


def _warn_of_unknown(reader: SettingsReader) -> None:
    for note in reader.unknown():
        structlog.get_logger().warning(note)


def _invite(link: str) -> None:
    print(
        f"Shipmate is not set up yet. Open this link, which works once:\n\n  {link}\n\n"
        "From another machine, put this server's address before /setup.",
        flush=True,
    )


async def _try_model(model: str, options: ModelOptions) -> str | None:
    """The libraries take seconds to import: not at start-up, and not on the event loop."""
    await asyncio.to_thread(importlib.import_module, "worker.models.trial")
    from worker.models.trial import objection_to

    return await objection_to(model, options)
