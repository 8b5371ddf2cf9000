"""The App's delivery log: walking back through it, and fetching one payload."""

from dataclasses import dataclass, field
from typing import Any

from pydantic import AwareDatetime

from bot.github.intake.pages import Reader
from bot.handlers import HANDLERS, Trigger
from bot.handlers.payloads import Delivery
from core.values import Value

_LOG = "/app/hook/deliveries"
PAGES_AT_ONCE = 20


class Entry(Value):
    """One attempt. A redelivery has a new `id` and the same `guid`."""

    id: int
    guid: str
    delivered_at: AwareDatetime
    event: str
    action: str | None = None
    status_code: int | None = None

    @property
    def at(self) -> float:
        return self.delivered_at.timestamp()


class _Request(Value):
    payload: dict[str, Any]


class _Details(Value):
    request: _Request


@dataclass
class Walk:
    """From the newest entry back to a time. It can be left and taken up again."""

    began: float
    back_to: float
    """By our clock, like `began`."""
    thorough: bool
    skew: float = 0
    failed: dict[str, Entry] = field(default_factory=dict)
    arrived: set[str] = field(default_factory=set)
    _next: str | None = f"{_LOG}?per_page=100"

    async def advance(self, reader: Reader) -> bool:
        """Read some more, and tell whether that was all.

        The `status=failure` filter is of no use: it leaves out refused connections and time-outs.
        """
        for _ in range(PAGES_AT_ONCE):
            if self._next is None:
                break
            page = await reader.page(self._next)
            entries, self.skew = list(page.items(Entry)), page.skew
            for entry in entries:
                if 200 <= (entry.status_code or 0) < 300:
                    self.arrived.add(entry.guid)
                elif Trigger(entry.event, entry.action or "") in HANDLERS:
                    self.failed[entry.guid] = entry
            far_enough = entries and entries[-1].at < int(self.back_to + self.skew)
            self._next = None if far_enough else page.next
        return self._next is None


async def fetch(reader: Reader, entry: Entry) -> Delivery:
    """Raises `ValueError` if GitHub no longer has the payload."""
    page = await reader.page_if_any(f"{_LOG}/{entry.id}")
    return Delivery(entry.guid, entry.event, _Details.model_validate(page.body).request.payload)
