"""The inbox's handler for GitHub: is this for us, may they, and then the shared commands."""

import asyncio
from functools import partial

from cachetools import TTLCache

from bot.commands import COMMANDS
from bot.commands.command import Access
from bot.commands.dispatcher import ATTEMPTS, Dispatcher, decline, once_every
from bot.commands.parser import Mistake, parse
from bot.github.desk import GitHubDesk
from bot.wording import replies
from core.engine.pump import Effect, nothing
from core.failures import Failure
from core.limits import DAY, HOUR
from core.store import subjects
from core.store.database import Database, Tx
from core.store.queues import Job
from core.threads import Request

REFUSALS_AN_HOUR = 10
"""To one person, over all threads. Each one is a post, and GitHub rations those."""


class Hearing:
    def __init__(self, db: Database, desk: GitHubDesk, dispatcher: Dispatcher) -> None:
        self._db = db
        self._desk = desk
        self._dispatcher = dispatcher
        self._refused: TTLCache[str, set[str]] = TTLCache(10_000, HOUR, timer=db.clock.now)

    async def handle(self, job: Job) -> Effect:
        request = Request.model_validate_json(job.payload)
        audience = await self._desk.audience()
        addressed = await asyncio.to_thread(audience.addressed, request.text)
        if addressed is None or not audience.serves(request.thread.repository.name):
            return nothing

        access = await self._desk.access(request.thread.repository, request.author)
        try:
            said = parse(addressed, COMMANDS, audience.prefix)
        except Mistake as mistake:
            if access < Access.WRITE:
                return self._refusal(request)
            text = replies.mistake(str(mistake), audience.prefix)
            return partial(decline, request=request, text=text)
        if access < said.command.needs:
            return self._refusal(request)

        if (thread := request.thread).is_pull_request:  # One of ours stands for its task's thread.
            subject = await self._db.read(lambda tx: subjects.of(tx, thread))
            request = request.model_copy(update={"subject": subject})
        return await self._dispatcher.act(request, said, audience.prefix, self._desk.read_thread)

    def patience(self, job: Job) -> int:
        return ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        decline(tx, Request.model_validate_json(job.payload), replies.could_not_handle())

    def _refusal(self, request: Request) -> Effect:
        """Once a day in each thread, however often they ask."""
        threads = self._refused.setdefault(request.author, set())
        if len(threads) >= REFUSALS_AN_HOUR:
            return nothing
        threads.add(request.thread.key)
        key = once_every(DAY, "no access", request)
        return partial(decline, request=request, text=replies.no_write_access(), key=key)
