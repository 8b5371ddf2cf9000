"""Choosing among the ways to hear of events, and running them."""

import asyncio

from bot.github.app import GitHubApp
from bot.github.desk import GitHubDesk
from bot.github.intake.entrance import Entrance
from bot.github.intake.receiver import Receiver
from core.store.database import Database


class Intake:
    def __init__(self, db: Database, app: GitHubApp, desk: GitHubDesk, entrance: Entrance) -> None:
        self.receiver = Receiver(app.settings.github_webhook_secret.get_secret_value(), entrance)

    async def run(self, stopping: asyncio.Event) -> None:
        await stopping.wait()
