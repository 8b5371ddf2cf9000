"""The inbox's handler for a schedule that has fallen due."""

import hashlib
from dataclasses import dataclass
from functools import partial

from bot.commands.dispatcher import ATTEMPTS
from bot.github.app import GitHubApp
from bot.github.directory import Directory
from bot.wording import replies
from core.engine.background import scheduling
from core.engine.delivery import messages
from core.engine.delivery.pump import Effect, nothing
from core.failures import Cause, Failure, Refused
from core.limits import Limits
from core.ports import Reply
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import Job
from core.store.schedules import Tick


@dataclass(frozen=True)
class Ticks:
    db: Database
    app: GitHubApp
    directory: Directory
    limits: Limits

    async def handle(self, job: Job) -> Effect:
        tick = Tick.model_validate_json(job.payload)
        repository = tick.repository
        if not (await self.directory.desk.audience()).serves(repository.name):
            return nothing
        self.app.yield_to_people(repository.installation)
        try:
            config = await self.directory.files.checked(repository)
            if tick.schedule not in config.schedules:
                return nothing
        except Refused as refusal:
            if refusal.failure.cause is not Cause.CONFIG_INVALID:
                raise
            return partial(_explain, tick=tick, failure=refusal.failure)
        # GitHub is asked, because news of a closing can have been missed.
        if last := await self.db.read(partial(scheduling.last_proposal, tick=tick)):
            pull = await self.app.api(repository).find(f"/repos/{repository.name}/pulls/{last}")
            if pull and pull["state"] == "open":
                return nothing
        by = (await self.app.identity()).login
        return partial(
            scheduling.start, tick=tick, config=config, by=by, limits=self.limits, closed=last
        )

    def patience(self, job: Job) -> int:
        return ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        """The next tick tries again."""


def _explain(tx: Tx, tick: Tick, failure: Failure) -> None:
    """Once for each mistake, however many ticks meet it."""
    digest = hashlib.sha256(failure.output.encode()).hexdigest()
    reply = Reply(replies.unreadable(failure, "Schedules do not run until they are fixed."))
    messages.reply(tx, scheduling.thread_of(tick), reply, key=f"{tick.repository.key}:{digest}")
