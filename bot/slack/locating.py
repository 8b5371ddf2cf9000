"""Working out what a command in Slack is about. It never guesses."""

from collections.abc import Mapping
from dataclasses import dataclass

from bot.commands.command import Declined
from bot.github.directory import Directory
from bot.slack import wording
from bot.slack.incoming import Incoming
from bot.slack.targets import Target
from core.store import approvals, subjects, tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.threads import Thread


@dataclass(frozen=True)
class Locator:
    db: Database
    directory: Directory
    defaults: Mapping[str, str]
    """A repository for each channel that has one."""

    async def subject(
        self, asked: Incoming, thread: Thread, named: list[Target], *, starts: bool
    ) -> Thread | None:
        """By the button, the words, the thread's earlier tasks, or the channel, in that order."""
        if about := asked.about:
            return await self.db.read(lambda tx: _behind_button(tx, about))
        known = await self.db.read(lambda tx: subjects.of(tx, thread))
        usual = known.repository.name if known else self.defaults.get(asked.channel)
        if asked.picked:
            named = [Target(asked.picked)]
        elif any(t.in_passing and usual not in (None, t.repository) for t in named):
            return None if starts else known
        elif usual and starts and not (named or known):
            named = [Target(usual)]
        if len(named) != 1:
            return None if named else known

        (target,) = named
        repository = await self.directory.repository(target.repository)
        if repository is None:
            raise Declined(wording.no_such_repository(target.repository))
        if target.number is not None:
            issue = repository.thread(target.number)
            return await self.db.read(lambda tx: subjects.of(tx, issue)) or issue
        if known and known.repository.id == repository.id:
            return known
        return Thread(channel=thread.channel, repository=repository, address=thread.address)


def _behind_button(tx: Tx, about: str) -> Thread | None:
    approval = approvals.find(tx, about)
    task = tasks.find(tx, approval.task_id if approval else about)
    return task.order.subject if task else None
