"""Running a command, whichever channel it came from, once its author is known to be allowed."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial

from bot.commands.command import Call, Command, Declined
from bot.commands.parser import Invocation
from bot.wording import failures
from core.engine.delivery import messages
from core.engine.delivery.pump import Effect
from core.failures import Cause, Failure, Refused
from core.limits import HOUR, Limits
from core.ports import Reply
from core.screening import Screen
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.threads import Discussion, Request

ATTEMPTS = 300
"""About a day of a service not answering."""


@dataclass(frozen=True)
class Dispatcher:
    db: Database
    screen: Screen
    limits: Limits

    async def act(
        self,
        request: Request,
        said: Invocation,
        prefix: str,
        read: Callable[[], Awaitable[Discussion]],
    ) -> Effect:
        if not request.automatic:  # The acknowledgement does not wait for a long thread to be read.
            await self.db.write(lambda tx: messages.acknowledge(tx, request))
        try:
            discussion = await read() if said.command.reads_thread else Discussion()
        except Declined as declined:
            return partial(decline, request=request, text=str(declined))
        own, around = await asyncio.to_thread(self._objections, request, said, discussion)
        if own:
            return partial(_refuse, request=request, failure=own, prefix=prefix)
        call = Call(
            request,
            said.text,
            said.options,
            discussion,
            around,
            self.limits,
            prefix,
            said.among,
            self.screen,
        )
        return partial(_run, command=said.command, call=call)

    def _objections(
        self, request: Request, said: Invocation, discussion: Discussion
    ) -> tuple[Failure | None, Failure | None]:
        """To the command's own text, and to its thread. Neither keeps anyone from cancelling."""
        own = self.screen.of_request(request) if said.command.argument else None
        return own, self.screen.of_context(request, discussion)


def _run(tx: Tx, command: Command, call: Call) -> None:
    request = call.request
    try:
        if reply := command.run(tx, call):
            messages.reply(tx, request.thread, Reply(reply), key=request.key)
    except Declined as declined:
        decline(tx, request, str(declined))
    except Refused as refusal:
        _refuse(tx, request, refusal.failure, call.prefix)


def _refuse(tx: Tx, request: Request, failure: Failure, prefix: str) -> None:
    explained = failures.explain(failure, prefix)
    key = once_every(HOUR, "too many", request) if failure.cause is Cause.TOO_MANY_TASKS else None
    if request.automatic:  # Each push would bring the same refusal.
        key = f"unasked:{request.thread.key}:{failure.cause}"
    decline(tx, request, f"{explained.what} {explained.remedy}", key)


def decline(tx: Tx, request: Request, text: str, key: str | None = None) -> bool:
    """False if it was said before."""
    return messages.reply(
        tx, request.thread, Reply(text, to=request.author), key=key or request.key
    )


def once_every(seconds: int, what: str, request: Request) -> str:
    return f"{what}:{request.thread.key}:{request.author}:{int(request.at // seconds)}"
