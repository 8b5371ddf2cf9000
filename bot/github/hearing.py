"""The inbox's handler for GitHub: what does this stand for, may they, and then the commands."""

import asyncio
from functools import partial

from structlog.contextvars import bind_contextvars

from bot.commands.addressing import Audience
from bot.commands.command import Access
from bot.commands.dispatcher import ATTEMPTS, Dispatcher, decline, once_every
from bot.commands.own import commands_for
from bot.commands.parser import Invocation, Mistake, try_parse
from bot.github import endings
from bot.github.app import GitHubApp
from bot.github.config_files import ConfigFiles
from bot.github.pulls.feedback import read_feedback
from bot.github.pulls.unasked import Unasked
from bot.github.reading import ThreadReader
from bot.handlers.payloads import Heard, Occasion
from bot.wording import replies
from core.engine.delivery.pump import Effect, nothing
from core.failures import Cause, Failure, Refused
from core.limits import DAY, HOUR
from core.store import gauges, pulls, subjects
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import Job

REFUSALS_AN_HOUR = 10
"""To one person, over all threads. Each one is a post, and GitHub rations those."""


class Hearing:
    def __init__(
        self,
        db: Database,
        app: GitHubApp,
        files: ConfigFiles,
        reader: ThreadReader,
        dispatcher: Dispatcher,
    ) -> None:
        self._db = db
        self._app = app
        self._desk = reader.desk
        self._files = files
        self._reader = reader
        self._dispatcher = dispatcher
        self._unasked = Unasked(db, app, reader.desk, files, reader, dispatcher)

    async def handle(self, job: Job) -> Effect:
        heard = Heard.model_validate_json(job.payload)
        bind_contextvars(request=heard.key)
        audience = await self._desk.audience()
        if heard.occasion is Occasion.UNINSTALLED:
            return await endings.uninstalled(self._db, self._app, heard)
        if not audience.serves(heard.thread.repository.name):
            return nothing
        match heard.occasion:
            case Occasion.COMMAND:
                return await self._obey_words(heard, audience)
            case Occasion.LABEL:
                return await self._obey_label(heard, audience)
            case Occasion.REVIEW:
                return await self._obey_review(heard, audience)
            case Occasion.OPENED | Occasion.PUSHED:
                return await self._unasked.review(heard)
            case Occasion.CHECKED:
                return await self._unasked.repair(heard)
            case Occasion.CLOSED:
                return await endings.closed(self._db, self._app, heard)

    def patience(self, job: Job) -> int:
        return ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        heard = Heard.model_validate_json(job.payload)
        if heard.occasion in (Occasion.COMMAND, Occasion.REVIEW) or heard.label.startswith(
            "agent:"
        ):
            decline(tx, heard, replies.could_not_handle())

    async def _obey_words(self, heard: Heard, audience: Audience) -> Effect:
        addressed = await asyncio.to_thread(audience.addressed, heard.text)
        if addressed is None:
            return nothing
        try:
            commands = await commands_for(
                addressed, partial(self._files.current, heard.thread.repository)
            )
        except Refused as refusal:
            return await self._explain(heard, refusal, audience)
        return await self._obey(heard, try_parse(addressed, commands, audience.prefix), audience)

    async def _obey_label(self, heard: Heard, audience: Audience) -> Effect:
        try:
            config = await self._files.current(heard.thread.repository, heard.label)
        except Refused as refusal:
            return await self._explain(heard, refusal, audience)
        if (verb := config.verb_for(heard.label)) is None:
            return nothing
        return await self._obey_words(heard.but(text=f"{audience.prefix} {verb}"), audience)

    async def _explain(self, heard: Heard, refusal: Refused, audience: Audience) -> Effect:
        if refusal.failure.cause is not Cause.CONFIG_INVALID:
            raise refusal
        if await self._desk.access(heard.thread.repository, heard.author) < Access.WRITE:
            return self._refusal(heard)
        return partial(decline, request=heard, text=replies.unreadable(refusal.failure))

    async def _obey_review(self, heard: Heard, audience: Audience) -> Effect:
        thread = heard.thread
        feedback = await read_feedback(self._app.api(thread.repository), heard, audience)
        if feedback is None:
            return nothing
        if feedback.implied and (
            await self._db.read(lambda tx: pulls.is_paused(tx, subjects.of(tx, thread) or thread))
            or await self._desk.access(thread.repository, heard.author) < Access.WRITE
        ):
            return nothing
        return await self._obey(feedback.heard, feedback.said, audience, feedback.skipped)

    async def _obey(
        self, heard: Heard, said: Invocation | Mistake, audience: Audience, skipped: int = 0
    ) -> Effect:
        access = await self._desk.access(heard.thread.repository, heard.author)
        if access < (Access.WRITE if isinstance(said, Mistake) else said.command.needs):
            return self._refusal(heard)
        if skipped:
            text, key = replies.one_command_a_review(skipped), f"skipped:{heard.key}"
            await self._db.write(partial(decline, request=heard, text=text, key=key))
        if isinstance(said, Mistake):
            return partial(decline, request=heard, text=replies.mistake(str(said), audience.prefix))
        # A pull request of ours stands for its task's thread, and so does a schedule's issue.
        thread = heard.thread
        heard = heard.but(subject=await self._db.peek(lambda tx: subjects.of(tx, thread)))
        read = partial(self._reader.read, heard, said)
        return await self._dispatcher.act(heard, said, audience.prefix, read)

    def _refusal(self, heard: Heard) -> Effect:
        """Once a day in each thread, however often they ask."""
        key, name = once_every(DAY, "no access", heard), f"github:refusals:{heard.author}"
        refuse = partial(decline, request=heard, text=replies.no_write_access(), key=key)
        return lambda tx: gauges.ration(tx, name, HOUR, REFUSALS_AN_HOUR, partial(refuse, tx))
