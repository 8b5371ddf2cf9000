"""`shipmate serve`."""

import asyncio
import os
from pathlib import Path

import structlog

from bot.app import Host, serve
from bot.logs import configure_logs
from bot.settings.loading import SettingsReader
from core.clock import Clock


async def main(stopping: asyncio.Event) -> int:
    reader = SettingsReader(os.environ, Path.cwd(), "PORT", "DATABASE_URL")
    settings, github = reader.server()
    configure_logs(settings.log_level)
    for note in reader.unknown():
        structlog.get_logger().warning(note)
    await serve(Host(settings, os.environ, Clock()), github, stopping, lambda _: None)
    return 0
