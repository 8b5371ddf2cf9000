"""Reading what is new in a list that has the newest first."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Generic, TypeVar

import structlog

from bot.github import objects
from bot.github.intake.pages import Reader
from core.values import Value

log = structlog.get_logger()

MOST_PAGES = 300
_OVERLAP = 120
"""Items can appear out of order, so a cursor stays this many seconds behind the newest."""


class Item(objects.Reference):
    @property
    @abstractmethod
    def at(self) -> float:
        """The time that its list is ordered by."""

    @property
    def mark(self) -> int:
        """What a cursor knows it again by."""
        return self.id

    def is_settled(self, now: float) -> bool:
        """Until it is, it counts as new in every round."""
        return True


T = TypeVar("T", bound=Item)


class Cursor(Value):
    floor: float = 0
    """By GitHub's clock. Everything older is dealt with."""
    seen: frozenset[int] = frozenset()
    """What is dealt with from the floor on."""
    etag: str = ""


@dataclass(frozen=True)
class Unseen(Generic[T]):
    items: list[T]
    floor: float
    """How far back they were looked for, by GitHub's clock."""
    cursor: Cursor
    """To keep once they are handled."""


async def read_new(
    reader: Reader, url: str, kind: type[T], cursor: Cursor, since: float
) -> Unseen[T]:
    first = page = await reader.page_if_any(url, cursor.etag)
    floor = max(cursor.floor, first.theirs(since))
    if not first.changed:
        return Unseen([], floor, cursor)
    found: dict[int, T] = {}
    for pages in range(1, MOST_PAGES + 1):
        items = list(page.items(kind))
        found |= {item.id: item for item in items if item.at >= floor}
        if page.next is None or (items and items[-1].at < floor):
            break
        if pages == MOST_PAGES:
            log.error("too much happened since the last poll: the oldest is not read", url=url)
            break
        page = await reader.page(page.next)

    new = [item for item in found.values() if item.mark not in cursor.seen]
    settled = [item for item in found.values() if item.is_settled(first.theirs(first.asked))]
    if page is not first and any(item.mark not in cursor.seen for item in settled):
        # A deletion between two pages moves an item past us. The next round reads them again.
        seen = cursor.seen.union(item.mark for item in settled)
        return Unseen(new, floor, Cursor(floor=floor, seen=seen))
    raised = max([floor, *(item.at - _OVERLAP for item in found.values())])
    seen = frozenset(item.mark for item in settled if item.at >= raised)
    etag = first.etag if len(settled) == len(found) else ""
    return Unseen(new, floor, Cursor(floor=raised, seen=seen, etag=etag))
