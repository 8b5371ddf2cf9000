"""Runs that nobody asks for: a review when a pull request opens or moves, a repair of red CI."""

from dataclasses import dataclass
from functools import partial

from bot.commands import fix, review
from bot.commands.command import Access, Command
from bot.commands.dispatcher import Dispatcher
from bot.commands.parser import Invocation
from bot.github.app import GitHubApp
from bot.github.config_files import ConfigFiles
from bot.github.desk import GitHubDesk
from bot.github.intake.entrance import QUIET, put_off
from bot.github.pulls import ci
from bot.github.reading import ThreadReader
from bot.handlers.payloads import Heard, Occasion
from bot.wording import replies
from core.engine.delivery import messages
from core.engine.delivery.pump import Effect, nothing
from core.orders import Options
from core.ports import Reply
from core.reviews import PullRecord
from core.states import TaskStatus
from core.store import pulls, runs, subjects, tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Pull

MAX_REPAIRS = 2
_PATIENCE = 30 * 60
"""How long a failure waits for the other checks, so that one attempt can repair them all."""
_REPAIR = "CI fails on this pull request. Find the cause in the logs above, and repair it."


@dataclass(frozen=True)
class Unasked:
    db: Database
    app: GitHubApp
    desk: GitHubDesk
    files: ConfigFiles
    reader: ThreadReader
    dispatcher: Dispatcher

    async def review(self, heard: Heard) -> Effect:
        heard, record, paused = await self.db.read(partial(_recall, heard=heard))
        pushed, repository = heard.occasion is Occasion.PUSHED, heard.thread.repository
        if pushed and record.watcher:
            await self.db.write(partial(_note_push, heard=heard))
        if paused or (pushed and record.watcher is None):
            return nothing
        wanted = (await self.files.current(repository)).review
        pull = (wanted.on_push if pushed else wanted.on_open) and await self.reader.pull(
            heard.thread
        )
        if not (pull and pull.state == "open"):
            return nothing
        frozen, requester = pull.frozen(), record.watcher if pushed else heard.author
        # Only writers can push here. A fork's code runs on the word of one, at the commit they saw.
        vouchers = {requester or heard.author, *([heard.author] if frozen.fork else [])}
        if frozen.fork and frozen.head != heard.commit:
            return nothing
        for login in vouchers:
            if await self.desk.access(repository, login) < Access.WRITE:
                return nothing
        return await self._start(heard.but(author=requester, pull=frozen), review.COMMAND, "")

    async def repair(self, heard: Heard) -> Effect:
        heard, record, paused = await self.db.read(partial(_recall, heard=heard))
        last, repository = await self.db.read(partial(_maker, heard=heard)), heard.thread.repository
        if last and last.completed_at is None:  # It may end without pushing anything.
            waits = last.status is TaskStatus.AWAITING_APPROVAL
            return partial(put_off, heard=heard, quiet=300 if waits else QUIET)
        found = not paused and last and await self.reader.pull(heard.thread)
        if not (last and found and found.state == "open" and found.head.sha != record.repaired):
            return nothing
        pull = found.frozen()
        checks = await ci.standing(self.app.api(repository), repository, pull)
        if not (
            (checks.broken or checks.inherited) and (await self.files.current(repository)).fix_ci
        ):
            return nothing
        if checks.pending and (left := heard.at + _PATIENCE - self.db.clock.now()) > 0:
            return partial(put_off, heard=heard, quiet=left)

        heard = heard.but(author=last.order.requester, title=found.title, opening=found.as_post())
        if not checks.broken:
            names = [run.name for run in checks.inherited]
            return partial(_say, heard=heard, text=replies.fails_on_base_too(names, pull.base))
        if record.repairs >= MAX_REPAIRS:
            names, prefix = [run.name for run in checks.broken], self.desk.audience_so_far().prefix
            text = replies.ci_needs_a_person(names, MAX_REPAIRS, prefix)
            return partial(_say, heard=heard, text=text, occasion=last.id)
        asked = not last.order.schedule
        if asked and await self.desk.access(repository, heard.author) < Access.WRITE:
            return nothing
        options = last.order.options.but(draft=False, recipe=None)
        start = await self._start(heard.but(pull=pull), fix.COMMAND, _REPAIR, options)
        return partial(_count, start=start, heard=heard, pull=pull)

    async def _start(
        self, heard: Heard, command: Command, text: str, options: Options | None = None
    ) -> Effect:
        heard = heard.but(automatic=True, at=self.db.clock.now())
        said, prefix = (
            Invocation(command, text, options or Options()),
            self.desk.audience_so_far().prefix,
        )
        return await self.dispatcher.act(
            heard, said, prefix, partial(self.reader.read, heard, said)
        )


def _recall(tx: Tx, heard: Heard) -> tuple[Heard, PullRecord, bool]:
    subject = subjects.of(tx, heard.thread)
    paused = pulls.is_paused(tx, subject or heard.thread)
    return heard.but(subject=subject), pulls.get(tx, heard.thread), paused


def _note_push(tx: Tx, heard: Heard) -> None:
    pulls.put(tx, heard.thread, pulls.get(tx, heard.thread).but(pushed=heard.commit))


def _maker(tx: Tx, heard: Heard) -> Task | None:
    """The last task on a pull request of ours. A recipe cannot repair anything."""
    last = tasks.latest_writer(tx, heard.subject) if heard.subject else None
    terms = runs.latest(tx, last.id).terms if last else None
    return None if terms and terms.recipe else last


def _say(tx: Tx, heard: Heard, text: str, occasion: str = "") -> None:
    key = f"ci:{heard.thread.key}:{occasion or text}"
    messages.reply(tx, heard.thread, Reply(text, to=heard.author), key=key)


def _count(tx: Tx, start: Effect, heard: Heard, pull: Pull) -> None:
    start(tx)
    record = pulls.get(tx, heard.thread)
    pulls.put(tx, heard.thread, record.but(repairs=record.repairs + 1, repaired=pull.head))
