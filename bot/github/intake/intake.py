"""Choosing among the ways to hear of events, and running them."""

import asyncio

import structlog

from bot.github.app import GitHubApp
from bot.github.desk import GitHubDesk
from bot.github.intake.entrance import Entrance
from bot.github.intake.notes import Note
from bot.github.intake.polled import needing_webhooks
from bot.github.intake.poller import Poller
from bot.github.intake.receiver import Receiver
from bot.github.intake.recovery import Progress, Recovery
from bot.github.intake.roster import Roster
from bot.github.intake.twins import Twins
from bot.github.intake.watching import Watcher
from core.engine.delivery.rush import Rush
from core.store.db.database import Database

log = structlog.get_logger()

_NOTED_EVERY = 60


class Intake:
    def __init__(self, db: Database, app: GitHubApp, desk: GitHubDesk, entrance: Entrance) -> None:
        settings, now = app.settings, db.clock.now()
        twins = Twins(db, desk.audience_so_far, entrance)
        self.rush = Rush(db.clock)
        secret = settings.github_webhook_secret.get_secret_value()
        self.receiver = Receiver(secret, twins.delivered, self.rush)
        self._clock = db.clock
        self._mode = settings.github_events
        if self._mode == "auto" and settings.public_url:
            self._mode = "webhooks"
        self._progress = Note(db, "recovery", Progress(first_start=now, read_up_to=now))
        self._recovery = Recovery(self._progress, app.own_reader, twins.delivered, db.clock)
        self._roster = Roster(db, settings.allowed_repos)
        watcher = Watcher(db, twins.polled)
        self._poller = Poller(app, desk, self._roster, watcher, twins.polled, db.clock)

    async def run(self, stopping: asyncio.Event) -> None:
        # Before any call, so that even a start with GitHub down counts as one.
        await self._progress.save((await self._progress.load()).value)
        if self._mode != "webhooks":
            await self._roster.open()
        self._announce()
        async with asyncio.TaskGroup() as group:
            loops = [group.create_task(self._listen())]
            if self._mode != "polling":
                loops.append(group.create_task(self._recovery.run()))
            await stopping.wait()
            for loop in loops:
                loop.cancel()

    def _announce(self) -> None:
        mode = "polling until a webhook arrives" if self._mode == "auto" else self._mode
        log.info("listening to GitHub", mode=mode)
        if self._mode != "webhooks" and (unheard := needing_webhooks()):
            log.warning("polling cannot hear these events: they need webhooks", events=unheard)

    async def _listen(self) -> None:
        heard = self.receiver.heard
        if self._mode != "webhooks":
            await self._poller.run(until=heard if self._mode == "auto" else asyncio.Event())
            log.info("webhooks arrive, so polling has stopped")
        while await heard.wait():
            heard.clear()
            await self._roster.forget()
            await self._clock.sleep(_NOTED_EVERY)
