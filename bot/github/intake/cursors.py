"""Reading what is new in a list that has the newest first."""

import structlog

from bot.github.intake.feeds import Item
from bot.github.intake.pages import Reader
from core.values import Value

log = structlog.get_logger()

MOST_PAGES = 300
_OVERLAP = 120
"""Items can appear out of order, so a cursor stays this many seconds behind the newest."""


class Cursor(Value):
    floor: float = 0
    """By GitHub's clock. Everything older is dealt with."""
    seen: frozenset[int] = frozenset()
    """What is dealt with from the floor on."""
    etag: str = ""


async def read_new(
    reader: Reader, url: str, kind: type[Item], cursor: Cursor, since: float
) -> tuple[list[Item], Cursor]:
    """The unseen items made from `since` on, and the cursor to keep once they are handled."""
    first = page = await reader.page_if_any(url, cursor.etag)
    if not first.changed:
        return [], cursor
    floor = max(cursor.floor, int(since + first.skew))
    found: dict[int, Item] = {}
    for pages in range(1, MOST_PAGES + 1):
        items = list(page.items(kind))
        found |= {item.id: item for item in items if item.at >= floor}
        if page.next is None or (items and items[-1].at < floor):
            break
        if pages == MOST_PAGES:
            log.error("too much happened since the last poll: the oldest is not read", url=url)
            break
        page = await reader.page(page.next)

    new = [item for item in found.values() if item.id not in cursor.seen]
    if new and page is not first:
        # A deletion between two pages moves an item past us. The next round reads them again.
        return new, Cursor(floor=floor, seen=cursor.seen.union(found))
    floor = max([floor, *(item.at - _OVERLAP for item in found.values())])
    seen = frozenset(item.id for item in found.values() if item.at >= floor)
    return new, Cursor(floor=floor, seen=seen, etag=first.etag)
