"""The inbox's handler: may this person do this, what did they say, and then do it."""

import asyncio
from functools import partial
from typing import Protocol

from cachetools import TTLCache

from bot.commands import COMMANDS
from bot.commands.addressing import Audience
from bot.commands.command import Access, Call, Command, Declined
from bot.commands.parser import Invocation, Mistake, parse
from bot.wording import failures, replies
from core.engine import messages
from core.engine.pump import Effect, nothing
from core.failures import Cause, Failure, Refused
from core.limits import DAY, HOUR, Limits
from core.screening import Screen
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
    def __init__(self, db: Database, desk: Desk, screen: Screen, limits: Limits) -> None:
        self._db = db
        self._desk = desk
        self._screen = screen
        self._limits = limits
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
            return partial(_decline, request=request, text=text)
        if access < said.command.needs:
            return self._refusal(request)

        # The acknowledgement does not wait for a long thread to be read.
        await self._db.write(lambda tx: messages.acknowledge(tx, request))
        reads = said.command.reads_thread
        discussion = await self._desk.read_thread(request) if reads else Discussion()
        own, around = await asyncio.to_thread(self._objections, request, said, discussion)
        if own:
            return partial(_refuse, request=request, failure=own, prefix=audience.prefix)
        call = Call(
            request,
            said.text,
            said.options,
            discussion,
            around,
            self._limits,
            audience.prefix,
            COMMANDS,
        )
        return partial(_run, command=said.command, call=call)

    def patience(self, job: Job) -> int:
        return _ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        _decline(tx, Request.model_validate_json(job.payload), replies.could_not_handle())

    def _objections(
        self, request: Request, said: Invocation, discussion: Discussion
    ) -> tuple[Failure | None, Failure | None]:
        """To the command's own text, and to its thread. Neither keeps anyone from cancelling."""
        own = self._screen.of_request(request) if said.command.argument else None
        return own, self._screen.of_context(request, discussion)

    def _refusal(self, request: Request) -> Effect:
        """Once a day in each thread, however often they ask."""
        threads = self._refused.setdefault(request.author, set())
        if len(threads) >= REFUSALS_AN_HOUR:
            return nothing
        threads.add(request.thread.key)
        key = _once_every(DAY, "no access", request)
        return partial(_decline, request=request, text=replies.no_write_access(), key=key)


def _run(tx: Tx, command: Command, call: Call) -> None:
    request = call.request
    try:
        if reply := command.run(tx, call):
            messages.reply(tx, request.thread, reply, key=request.key)
    except Declined as declined:
        _decline(tx, request, str(declined))
    except Refused as refusal:
        _refuse(tx, request, refusal.failure, call.prefix)


def _refuse(tx: Tx, request: Request, failure: Failure, prefix: str) -> None:
    explained = failures.explain(failure, prefix)
    key = _once_every(HOUR, "too many", request) if failure.cause is Cause.TOO_MANY_TASKS else None
    _decline(tx, request, f"{explained.what} {explained.remedy}", key)


def _decline(tx: Tx, request: Request, text: str, key: str | None = None) -> None:
    messages.reply(tx, request.thread, f"@{request.author} {text}", key=key or request.key)


def _once_every(seconds: int, what: str, request: Request) -> str:
    return f"{what}:{request.thread.key}:{request.author}:{int(request.at // seconds)}"
