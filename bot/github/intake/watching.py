"""One look at one repository: what is new there becomes the deliveries that webhooks would be."""

import structlog

from bot.commands.addressing import Audience
from bot.github.intake.cursors import Cursor, read_new
from bot.github.intake.feeds import FEEDS, Item
from bot.github.intake.hindsight import issue_at
from bot.github.intake.notes import Note
from bot.github.intake.pages import Reader
from bot.github.intake.twins import Accept
from bot.handlers import Trigger
from bot.handlers.payloads import Delivery
from core.store.database import Database
from core.threads import Repository

log = structlog.get_logger()


class Watcher:
    def __init__(self, db: Database, accept: Accept) -> None:
        self._db = db
        self._accept = accept

    async def look(
        self, reader: Reader, repository: Repository, since: float, audience: Audience
    ) -> None:
        """Cursors move last. After a crash the inbox knows the repeated requests again."""
        news: list[tuple[Item, Trigger]] = []
        moved: list[tuple[Note[Cursor], Cursor]] = []
        for trigger, feed in FEEDS.items():
            note = await Note(self._db, f"polling:{repository.id}:{trigger}", Cursor()).load()
            url = f"/repos/{repository.name}/{feed.path}"
            items, cursor = await read_new(reader, url, feed.kind, note.value, since)
            news += [(item, trigger) for item in items]
            moved.append((note, cursor))

        for item, trigger in sorted(news, key=lambda new: (new[0].at, new[0].id)):
            try:
                if delivery := await _delivery(reader, repository, item, trigger, audience):
                    await self._accept(delivery)
            except ValueError:
                log.warning("a malformed item is skipped", repository=repository.name, id=item.id)
        for note, cursor in moved:
            await note.save(cursor)


async def _delivery(
    reader: Reader, repository: Repository, item: Item, trigger: Trigger, audience: Audience
) -> Delivery | None:
    details = item.details(audience)
    if details is None or item.number is None:
        return None
    issue = await issue_at(reader, f"/repos/{repository.name}", item.number, item.at)
    if issue is None:
        return None
    payload = {
        **details,
        "action": trigger.action,
        "issue": issue,
        "repository": {"id": repository.id, "full_name": repository.name},
        "installation": {"id": repository.installation},
    }
    return Delivery(f"polled-{trigger}-{item.id}", trigger.event, payload)
