"""The inbox's handler: may this person do this, what did they say, and then do it."""

import time
from functools import partial
from typing import Protocol

from cachetools import TTLCache

from bot.commands import COMMANDS
from bot.commands.addressing import Audience
from bot.commands.command import Access, Call, Command
from bot.commands.parser import Mistake, parse
from bot.wording import replies
from core.engine import messages
from core.engine.pump import Effect, nothing
from core.failures import Failure
from core.store.database import Database, Tx
from core.store.queues import Job
from core.threads import Discussion, Repository, Request

REFUSALS_AN_HOUR = 10
"""To one person, over all threads. Each one is a post, and GitHub rations those."""
_ATTEMPTS = 300  # About a day.


class Desk(Protocol):
    """What commands need to know of the place where they were given."""

    async def audience(self) -> Audience: ...

    async def access(self, repository: Repository, login: str) -> Access: ...

    async def read_thread(self, request: Request) -> Discussion: ...


class Dispatcher:
    def __init__(self, db: Database, desk: Desk) -> None:
        self._db = db
        self._desk = desk
        self._refused: TTLCache[str, set[str]] = TTLCache(10_000, 3600, timer=db.clock.now)

    async def handle(self, job: Job) -> Effect:
        request = Request.model_validate_json(job.payload)
        audience = await self._desk.audience()
        addressed = audience.addressed(request.text)
        if addressed is None or not audience.serves(request.thread.repository.name):
            return nothing

        access = await self._desk.access(request.thread.repository, request.author)
        try:
            said = parse(addressed, COMMANDS, audience.prefix)
        except Mistake as mistake:
            if access < Access.WRITE:
                return self._refusal(request)
            text = replies.mistake(request.author, str(mistake), audience.prefix)
            return lambda tx: messages.reply(tx, request.thread, text, key=request.key)
        if access < said.command.needs:
            return self._refusal(request)

        # The acknowledgement does not wait for a long thread to be read.
        await self._db.write(lambda tx: messages.acknowledge(tx, request))
        reads = said.command.reads_thread
        discussion = await self._desk.read_thread(request) if reads else Discussion()
        call = Call(request, said.text, said.options, discussion, audience.prefix, COMMANDS)
        return partial(_run, command=said.command, call=call)

    def patience(self, job: Job) -> int:
        return _ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        request = Request.model_validate_json(job.payload)
        messages.reply(
            tx, request.thread, replies.could_not_handle(request.author), key=request.key
        )

    def _refusal(self, request: Request) -> Effect:
        """Once a day in each thread, however often they ask."""
        threads = self._refused.setdefault(request.author, set())
        if len(threads) >= REFUSALS_AN_HOUR:
            return nothing
        threads.add(request.thread.key)
        day = time.strftime("%F", time.gmtime(request.at))
        key = f"refusal:{request.thread.key}:{request.author}:{day}"
        text = replies.no_write_access(request.author)
        return lambda tx: messages.reply(tx, request.thread, text, key=key)


def _run(tx: Tx, command: Command, call: Call) -> None:
    if reply := command.run(tx, call):
        messages.reply(tx, call.request.thread, reply, key=call.request.key)
