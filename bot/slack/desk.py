"""The inbox's handler for Slack: who is this, what is it about, and then the shared commands."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from structlog.contextvars import bind_contextvars

from bot.commands.command import Command, Declined
from bot.commands.dispatcher import ATTEMPTS, Dispatcher, decline
from bot.commands.own import commands_for
from bot.commands.parser import Invocation, Mistake, parse
from bot.github.directory import Directory
from bot.handlers.payloads import Heard
from bot.remotes.registry import KINDS
from bot.slack import wording
from bot.slack.channel import SlackChannel
from bot.slack.client import Slack
from bot.slack.context import Context, read_context
from bot.slack.home import home_of
from bot.slack.incoming import Incoming
from bot.slack.links import Links, code_for
from bot.slack.locating import Locator
from bot.slack.targets import Target, take_targets
from bot.slack.text import as_typed, said_to
from bot.wording import replies
from core.config.model import RepoConfig
from core.engine.delivery import messages
from core.engine.delivery.pump import Effect, nothing
from core.failures import Cause, Failure, Refused
from core.ports import Reply
from core.store import marks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import Job
from core.text.freezing import freeze
from core.text.shortening import one_line
from core.threads import Discussion, Request, Thread


@dataclass(frozen=True)
class SlackDesk:
    db: Database
    slack: Slack
    channel: SlackChannel
    links: Links
    directory: Directory
    locator: Locator
    dispatcher: Dispatcher

    async def handle(self, job: Job) -> Effect:
        asked = Incoming.model_validate_json(job.payload)
        bind_contextvars(request=asked.key)
        if asked.home:
            return await self._show_home(asked.user)
        if asked.picked:
            stored = await self.db.read(lambda tx: marks.get(tx, f"slack:unplaced:{asked.text}"))
            original = Incoming.model_validate_json(stored) if stored else None
            if original is None or original.user != asked.user:
                return nothing
            asked = original.model_copy(update={"picked": asked.picked})
        request = _request(asked, asked.thread(await self.channel.address_of(asked.thread())))
        try:
            return await self._handle(asked, request)
        except Declined as declined:
            return partial(decline, request=request, text=str(declined))

    def patience(self, job: Job) -> int:
        return ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        asked = Incoming.model_validate_json(job.payload)
        if not asked.home:
            decline(tx, _request(asked, asked.thread()), replies.could_not_handle())

    async def _handle(self, asked: Incoming, request: Request) -> Effect:
        us, audience = await self.slack.identity(), await self.directory.audience()
        text = said_to(us.user, asked.text, audience.prefix)
        if asked.user == us.user:
            return nothing
        if text is None:
            raise Declined(wording.only_spoken_of(us.prefix))
        if us.is_outsider(asked.team):
            raise Declined(wording.outsider())
        login, words = await self.links.login(asked.user), text.lower().split()
        if login is None or words == ["unlink"] or (words[:1] == ["link"] and len(words) <= 2):
            return partial(
                self._about_links, request=request, asked=asked, words=words, known=login
            )

        rest, named = take_targets(text, self.directory.web_url, audience)
        commands = await commands_for(
            rest, partial(self._configuration, asked, request.thread, named, login)
        )
        said, named = _parsed(text, rest, named, commands, us.prefix)
        starts = said.command.reads_thread and bool(said.command.verb)
        starts = starts or said.command.for_repository
        subject = await self.locator.subject(asked, request.thread, named, starts=starts)
        request = request.model_copy(update={"author": login, "text": text, "subject": subject})
        if subject is None and starts:
            return await self._offer_repositories(asked, request)
        if subject is None and said.command.verb != "help":
            raise Declined(wording.which_task(us.prefix))
        if subject and await self.directory.access(subject.repository, login) < said.command.needs:
            # The same words as for a name that does not exist, which tells nobody that it does.
            hidden = wording.no_such_repository(named[0].repository) if named else None
            raise Declined(hidden or replies.no_write_access())
        if (
            subject
            and subject.repository.forge in KINDS
            and any(t.number is not None for t in named)
        ):
            raise Declined(wording.no_issues_there(subject.repository.name))
        effect = await self.dispatcher.act(
            request, said, us.prefix, partial(self._read, asked, said, request, named)
        )
        return partial(_once, effect=effect, asked=asked)

    async def _configuration(
        self, asked: Incoming, thread: Thread, named: list[Target], login: str, word: str
    ) -> RepoConfig:
        """Of the repository that would be meant, if `word` were one of its own verbs."""
        try:
            subject = await self.locator.subject(asked, thread, named, starts=True)
        except Declined:
            subject = None
        if not (subject and await self.directory.writable(subject.repository, login)):
            return RepoConfig()
        try:
            return await self.directory.configuration(subject.repository, word)
        except Refused as refusal:
            if refusal.failure.cause is not Cause.CONFIG_INVALID:
                raise
            raise Declined(replies.unreadable(refusal.failure)) from None

    def _about_links(
        self, tx: Tx, request: Request, asked: Incoming, words: list[str], known: str | None
    ) -> None:
        user = asked.user
        match words:
            case ["unlink"]:
                self.links.remove(tx, user)
                text = wording.unlinked()
            case ["link", code]:
                login = self.links.confirm(tx, user, code)
                text = (
                    wording.linked(self.links.by_operator.get(user, login))
                    if login
                    else wording.wrong_code()
                )
            case _ if known:
                text = wording.linked(known)
            case _:
                text = wording.not_linked(user, self.links.offer(tx, user))
                if words == ["link"]:
                    code = code_for(tx, asked.team or "", user)
                    text += wording.or_by_api(code)
        decline(tx, request, text)

    async def _offer_repositories(self, asked: Incoming, request: Request) -> Effect:
        repositories = await self.directory.writable_by(request.author)
        if not repositories:
            raise Declined(wording.no_repositories())
        await self.db.write(
            lambda tx: marks.put(tx, f"slack:unplaced:{asked.key}", asked.model_dump_json())
        )
        picker = Reply(wording.which_repository(), request.author, tuple(repositories), asked.key)
        return lambda tx: messages.reply(tx, request.thread, picker, key=request.key)

    async def _read(
        self, asked: Incoming, said: Invocation, request: Request, named: list[Target]
    ) -> Discussion:
        context = await read_context(self.slack, asked) if asked.message else Context()
        subject, posts = request.subject or request.thread, context.posts
        # A pull request of ours stands for its task's thread, but is itself what is read.
        if number := (named[0].number if len(named) == 1 else None) or subject.number:
            issue = await self.directory.issue(subject.repository.thread(number))
            if issue is None:
                raise Declined(wording.no_such_issue(subject.repository.name, number))
            there = Heard(
                key=request.key,
                thread=subject.repository.thread(
                    number, is_pull_request=issue.pull_request is not None
                ),
                author=request.author,
                text="",
                at=request.at,
                title=issue.title,
                opening=issue.as_post(),
            )
            return await self.directory.reader.read(there, said, context)
        report = posts[0].text if posts and context.begins_with_a_report else ""
        title = one_line((report or said.text).strip().partition("\n")[0], 100)
        opening = posts[0] if posts else None
        frozen = await asyncio.to_thread(freeze, title, opening, posts[1:], context.notices)
        return frozen.but(images=tuple(context.images), unread=tuple(context.unread))

    async def _show_home(self, user: str) -> Effect:
        us = await self.slack.identity()
        if login := await self.links.login(user):
            view = await home_of(login, self.db, self.directory, us.prefix)
        else:
            link = await self.db.write(lambda tx: self.links.offer(tx, user))
            view = wording.notice_home(wording.not_linked(user, link))
        await self.slack.call("views.publish", user_id=user, view=view)
        return nothing


def _request(asked: Incoming, thread: Thread) -> Request:
    return Request(
        key=asked.key + ":picked" * bool(asked.picked),
        thread=thread,
        author=asked.user,
        text=as_typed(asked.text),
        at=asked.at,
        message=asked.message,
        about=asked.about,
        credential=asked.credential,
    )


def _parsed(
    text: str, rest: str, named: list[Target], commands: Sequence[Command], prefix: str
) -> tuple[Invocation, list[Target]]:
    """Free text names no target: a path in it is only a path."""
    try:
        said = parse(rest, commands, prefix)
        return (said, named) if said.command.verb else (parse(text, commands, prefix), [])
    except Mistake as mistake:
        raise Declined(replies.mistake(str(mistake), prefix)) from None


def _once(tx: Tx, effect: Effect, asked: Incoming) -> None:
    """A picker can be used again and again, but its request is acted on once."""
    name = f"slack:unplaced:{asked.key}"
    if not asked.picked or marks.get(tx, name):
        marks.delete(tx, name)
        effect(tx)
