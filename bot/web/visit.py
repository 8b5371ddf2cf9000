"""One request for a page, by someone who is signed in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aiohttp import web

from bot.api import scopes
from bot.api.errors import ApiError, forbidden, invalid
from bot.api.services import Services
from bot.commands.command import Access
from bot.web.pages import page
from bot.web.sessions import Session
from bot.web.sight import ON_A_PAGE, Sight
from core.store import tasks
from core.tasks import Task


@dataclass(frozen=True)
class Visit:
    services: Services
    sight: Sight
    http: web.Request
    session: Session
    form: Mapping[str, str]

    @property
    def login(self) -> str:
        return self.session.caller.login

    @property
    def is_admin(self) -> bool:
        return self.holds(scopes.ADMIN)

    @property
    def csrf(self) -> str:
        return self.services.vault.sign("csrf", self.session.record.id)

    def holds(self, scope: str) -> bool:
        return scope in self.session.caller.scopes

    def require(self, scope: str) -> None:
        if not self.holds(scope):
            raise forbidden(f"This takes the scope {scope}, which you did not sign in with.")

    def number(self, name: str) -> int:
        """From the query, or else 0."""
        text = self.http.query.get(name, "0")
        if not (text.isascii() and text.isdigit() and len(text) <= 15):
            raise invalid(name, "it must be a whole number")
        return int(text)

    async def task(self, age: float = ON_A_PAGE) -> tuple[Task, Access]:
        """The one in the path. One that is hidden answers as one that is not there."""
        task = await self.services.db.peek(lambda tx: tasks.find(tx, self.http.match_info["task"]))
        if task and (access := await self.sight.of_task(task, self.login, age)):
            return task, access
        raise ApiError(404, "NOT_FOUND", "There is no such task, or you may not see it.")

    def show(self, template: str, **facts: Any) -> web.Response:
        return page(template, visit=self, now=self.services.db.clock.now(), **facts)


def see_other(address: str) -> web.Response:
    return web.Response(status=303, headers={"Location": address, "Cache-Control": "no-store"})
