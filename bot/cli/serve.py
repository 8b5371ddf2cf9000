"""`shipmate serve`."""

import asyncio
import os
from pathlib import Path

import structlog

from bot.app import Host, serve
from bot.logs import configure_logs
from bot.settings.loading import SettingsReader
from bot.settings.secrets import redactor_for
from core.clock import Clock


async def main(stopping: asyncio.Event) -> int:
    reader = SettingsReader(os.environ, Path.cwd(), "PORT", "DATABASE_URL")
    settings, github = reader.server()
    host = Host(settings, os.environ, Clock(), redactor_for(settings, github, os.environ))
    configure_logs(settings.log_level, host.redactor)
    for note in reader.unknown():
        structlog.get_logger().warning(note)
    await serve(host, github, stopping, lambda _: None)
    return 0
