"""What a person may see, which is the forge's to say."""

import asyncio
from dataclasses import dataclass

from cachetools import TTLCache

from bot.commands.command import Access
from bot.github.directory import Directory
from bot.remotes.registry import ANY_URL
from core.failures import Refused
from core.store import repositories
from core.store.browsing import Reach
from core.store.db.database import Database
from core.tasks import Task
from core.threads import Repository

MOST_REPOSITORIES = 300
"""In lists. Each costs a call to GitHub, for each person, every `IN_LISTS` seconds."""
IN_LISTS, ON_A_PAGE, TO_ACT = 600, 30, 0
"""How old an answer about access may be."""
_AT_ONCE = 8


@dataclass(frozen=True)
class Field:
    """One person's access to each repository that has had a task or a note."""

    login: str
    access: dict[Repository, Access]

    @property
    def readable(self) -> list[Repository]:
        found = (r for r, access in self.access.items() if access and not is_unowned(r))
        return sorted(found, key=lambda repository: repository.name.lower())

    def reach(self, name: str = "") -> Reach:
        chosen = {r: a for r, a in self.access.items() if name.lower() in ("", r.name.lower())}
        return Reach(
            self.login,
            everything=[r.key for r, access in chosen.items() if access >= Access.WRITE],
            as_reader=[r.key for r, access in chosen.items() if access is Access.READ],
            own=[r.key for r in chosen if is_unowned(r)],
        )


class Sight:
    def __init__(self, db: Database, directory: Directory) -> None:
        self._db = db
        self._directory = directory
        self._known: TTLCache[tuple[str, str], tuple[float, Access]] = TTLCache(
            100_000, IN_LISTS, timer=db.clock.now
        )
        self._turns = asyncio.Semaphore(_AT_ONCE)

    async def field(self, login: str) -> Field:
        used = await self._db.read(lambda tx: repositories.last_used(tx, MOST_REPOSITORIES))
        access = await asyncio.gather(*(self.of_repository(each, login, IN_LISTS) for each in used))
        return Field(login, dict(zip(used, access, strict=True)))

    async def of_task(self, task: Task, login: str, age: float) -> Access:
        order = task.order
        own = order.requester.lower() == login.lower()
        if is_unowned(order.repository):
            return Access.WRITE if own else Access.NONE
        access = await self.of_repository(order.repository, login, age)
        return access if access >= Access.WRITE or order.for_readers or own else Access.NONE

    async def of_repository(self, repository: Repository, login: str, age: float) -> Access:
        if is_unowned(repository):
            return Access.NONE
        key, now = (repository.key, login.lower()), self._db.clock.now()
        if (known := self._known.get(key)) and now - known[0] < age:
            return known[1]
        try:
            async with self._turns:
                access = await self._directory.access(repository, login)
        except Refused:  # The App has been removed from it.
            access = Access.NONE
        self._known[key] = now, access
        return access


def is_unowned(repository: Repository) -> bool:
    """No forge says who has access, so a task there is its requester's alone."""
    return repository.forge in ("", ANY_URL)
