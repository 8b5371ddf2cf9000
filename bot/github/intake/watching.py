"""One look at one repository: what is new there becomes the deliveries that webhooks would be."""

from collections.abc import Awaitable, Callable
from functools import partial

import structlog

from bot.github.intake.cursors import Cursor
from bot.github.intake.feeds import COMMENTS, EVENTS
from bot.github.intake.hindsight import issue_at
from bot.github.intake.news import Look, News
from bot.github.intake.notes import Note
from bot.github.intake.pulls import Pulls, read_pulls
from bot.github.intake.twins import Accept
from bot.handlers.payloads import Delivery
from core.store.db.database import Database

log = structlog.get_logger()


class Watcher:
    def __init__(self, db: Database, accept: Accept) -> None:
        self._db = db
        self._accept = accept
        self._started = db.clock.now()

    async def look(self, look: Look) -> None:
        """Cursors move last. After a crash the inbox knows the repeated requests again."""
        name, watched_before = f"polling:{look.repository.id}", False
        news: list[News] = []
        moves: list[Callable[[], Awaitable[None]]] = []
        for feed in (EVENTS, COMMENTS):
            note = await Note(self._db, f"{name}:{feed.name}", Cursor()).load()
            found, cursor = await feed.read(look, note.value)
            news += found
            moves.append(partial(note.save, cursor))
            watched_before |= note.stored
        if "pull_requests" in look.permissions:
            # Where only comments and events were read so far, older pull requests are history.
            fresh = Pulls(since=self._started if watched_before else 0)
            record = await Note(self._db, f"{name}:pulls", fresh).load()
            found, pulls = await read_pulls(look, record.value)
            news += found
            moves.insert(0, partial(record.save, pulls))

        for each in sorted(news, key=lambda each: (each.at, each.id)):
            try:
                if delivery := await _delivery(look, each):
                    await self._accept(delivery)
            except ValueError:
                log.warning(
                    "a malformed item is skipped", repository=look.repository.name, id=each.id
                )
        for move in moves:
            await move()


async def _delivery(look: Look, news: News) -> Delivery | None:
    payload = {
        **news.parts,
        "action": news.trigger.action,
        "repository": {"id": look.repository.id, "full_name": look.repository.name},
        "installation": {"id": look.repository.installation},
    }
    if news.asked_in is not None:
        then = await issue_at(look, news.asked_in, news.at)
        if then is None:
            return None
        thread = "pull_request" if "pull_request" in payload else "issue"
        payload[thread] = payload.get(thread, {}) | then
    return Delivery(f"polled-{news.trigger}-{news.id}", news.trigger.event, payload)
