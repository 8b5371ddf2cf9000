"""The one way into the inbox, however a delivery was come by."""

from collections.abc import Callable

import structlog

from bot import handlers
from bot.commands.addressing import Audience
from bot.handlers.payloads import Delivery
from core.screening import Screen
from core.store.database import Database
from core.store.queues import inbox

log = structlog.get_logger()


class Entrance:
    def __init__(self, db: Database, audience: Callable[[], Audience], screen: Screen) -> None:
        self._screen = screen
        self._db = db
        self._audience = audience

    async def accept(self, delivery: Delivery) -> bool:
        """Store what a genuine delivery asks for, if it asks for anything new."""
        request = handlers.translate(delivery, self._audience())
        if request is None:
            return False
        lane, payload = request.thread.key, self._screen.seal(request).model_dump_json()
        stored = await self._db.write(lambda tx: inbox.add(tx, lane, payload, key=request.key))
        log.info("request received", delivery=delivery.id, request=request.key, repeat=not stored)
        return stored
