"""Asking GitHub for news in rounds, for a server that webhooks cannot reach."""

import asyncio
from typing import TypeVar

from bot.github import objects
from bot.github.app import GitHubApp
from bot.github.desk import GitHubDesk
from bot.github.intake.news import Look
from bot.github.intake.pages import Page, Reader, Usage
from bot.github.intake.roster import Roster
from bot.github.intake.troubles import Troubles
from bot.github.intake.twins import Accept
from bot.github.intake.watching import Watcher
from bot.handlers import Trigger
from bot.handlers.payloads import Delivery
from core.clock import Clock
from core.failures import Refused, Unavailable
from core.values import Value

V = TypeVar("V", bound=Value)

UNINSTALLED = Trigger("installation", "deleted")
SUSPENDED = Trigger("installation", "suspend")
REMOVED = Trigger("installation_repositories", "removed")

_PERMISSIONS = ("metadata", "issues", "pull_requests", "checks")
_SECONDS_A_CALL = 0.2
"""A third of the secondary limit, which counts even the calls that cost no quota."""
_SHARE = 0.5
_WINDOW = 3600


class Installation(objects.Reference):
    permissions: dict[str, str]
    suspended_at: str | None = None


class Listed(objects.Repository):
    archived: bool = False


def stretch(usage: Usage, now: float) -> float:
    """The least time between rounds like this one that leaves tasks half of the quota."""
    pause = usage.calls * _SECONDS_A_CALL
    if usage.remaining is None:
        return pause
    left = min(usage.reset - now, _WINDOW)
    return max(pause, min(left, left * usage.charged / max(usage.remaining * _SHARE, 1)))


class Poller:
    def __init__(
        self,
        app: GitHubApp,
        desk: GitHubDesk,
        roster: Roster,
        watcher: Watcher,
        accept: Accept,
        clock: Clock,
    ) -> None:
        self._app = app
        self._desk = desk
        self._roster = roster
        self._watcher = watcher
        self._accept = accept
        self._clock = clock
        self._due: dict[int, float] = {}
        self._pages: dict[tuple[str, str], Page] = {}
        self._troubles = Troubles("polling")

    async def run(self, until: asyncio.Event) -> None:
        """Ends with a whole round after `until` is set, so that nothing earlier is left unread."""
        while True:
            last, due = until.is_set(), self._clock.now() + self._app.settings.poll_interval
            if await self._round() and last:
                return
            await self._clock.sleep(max(due - self._clock.now(), 0))

    async def _round(self) -> bool:
        began = self._clock.now()
        try:
            await self._desk.audience()
            listed = await self._all(self._app.own_reader, "", "/app/installations", Installation)
        except (Unavailable, Refused) as error:
            self._troubles.report("the App's installations", error)
            return False
        self._troubles.clear("the App's installations")
        active = [each for each in listed if each.suspended_at is None]
        suspended = {str(each.id) for each in listed if each.suspended_at}
        for key in self._roster.installations() - {str(each.id) for each in active}:
            await self._lost(key, SUSPENDED if key in suspended else UNINSTALLED)
        await self._roster.installed([str(each.id) for each in active], began)
        return all([await self._poll(each) for each in active])

    async def _poll(self, installation: Installation) -> bool:
        """Each installation has a quota of its own, and so its own pace."""
        began, usage, name = self._clock.now(), Usage(), f"installation {installation.id}"
        if began < self._due.get(installation.id, 0):
            return False
        try:
            whole = await self._visit(installation, usage)
            self._troubles.clear(name)
        except (Unavailable, Refused) as error:
            self._troubles.report(name, error)
            whole = isinstance(error, Refused)
        self._due[installation.id] = began + stretch(usage, began)
        return whole

    async def _visit(self, installation: Installation, usage: Usage) -> bool:
        key, began, audience = str(installation.id), self._clock.now(), await self._desk.audience()
        lister = self._app.installation_reader(key).counting(usage)
        listed = await self._all(lister, key, "/installation/repositories", Listed, "repositories")
        ours = [
            r.installed_as(key) for r in listed if audience.serves(r.full_name) and not r.archived
        ]
        if self._roster.repositories(key) - {str(each.id) for each in listed}:
            await self._lost(key, REMOVED)
        since = await self._roster.watch(key, [repository.id for repository in ours], began)
        permissions = {name: "read" for name in _PERMISSIONS if name in installation.permissions}
        whole = True
        for repository in ours:
            reader = self._app.reader(repository, permissions).counting(usage)
            look = Look(reader, repository, since[repository.id], audience, permissions)
            try:
                await self._watcher.look(look)
                self._troubles.clear(repository.name)
            except (Unavailable, Refused) as error:
                if isinstance(error, Unavailable) and error.retry_after:
                    raise
                self._troubles.report(repository.name, error)
                whole &= isinstance(error, Refused)
        return whole

    async def _lost(self, installation: str, trigger: Trigger) -> None:
        """Told before the roster forgets it, so that a crash cannot lose the news."""
        name = f"polled-{trigger}-{installation}-{self._clock.now()}"
        payload = {"action": trigger.action, "installation": {"id": installation}}
        await self._accept(Delivery(name, trigger.event, payload))

    async def _all(
        self, reader: Reader, whose: str, path: str, kind: type[V], under: str | None = None
    ) -> list[V]:
        found: list[V] = []
        url: str | None = f"{path}?per_page=100"
        while url:
            known = self._pages.get((whose, url))
            # A full last page stays the same when another is added after it.
            may_grow = known and not known.next and len(list(known.items(kind, under))) == 100
            page = await reader.page(url, known.etag if known and not may_grow else "")
            page = known if known and not page.changed else page
            found += page.items(kind, under)
            self._pages[whose, url], url = page, page.next
        return found
