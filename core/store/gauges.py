"""What rate limits are counted in. One server keeps them in memory; several, in their database."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from cachetools import LRUCache

from core.clock import Clock
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.schema import gauges

_MOST = 100_000
_C = gauges.c


class Gauge(NamedTuple):
    until: float = 0
    calls: int = 0

    def one_more(self, now: float, window: float) -> "Gauge":
        return Gauge(self.until, self.calls + 1) if self.until > now else Gauge(now + window, 1)


class Gauges:
    def __init__(self, clock: Clock, db: Database | None = None) -> None:
        self._clock = clock
        self._db = db if db and db.shared else None
        self._known: LRUCache[str, Gauge] = LRUCache(_MOST)

    async def count(self, name: str, window: float, limit: int) -> Gauge:
        """One more call in a window that began with the first."""
        now, known = self._clock.now(), self._known.get(name, Gauge())
        if known.until > now and known.calls > limit:  # A flood is refused without a write.
            return known
        return await self._change(name, lambda gauge: gauge.one_more(now, window))

    async def hold(self, name: str, seconds: float) -> None:
        until = self._clock.now() + seconds
        await self._change(name, lambda gauge: Gauge(max(gauge.until, until)))

    async def held(self, name: str) -> float:
        """For how many more seconds."""
        gauge = await self._db.read(partial(_get, name=name)) if self._db else self._known.get(name)
        return max(gauge.until - self._clock.now(), 0) if gauge else 0

    async def queue_up(self, name: str, gap: float, burst: int) -> float:
        """Seconds to wait for a turn. After a quiet spell, `burst` calls may come at once."""
        now = self._clock.now()
        earliest = now - gap * (burst - 1)
        gauge = await self._change(name, lambda gauge: Gauge(max(gauge.until, earliest) + gap))
        return max(gauge.until - gap - now, 0)

    async def _change(self, name: str, change: Callable[[Gauge], Gauge]) -> Gauge:
        if self._db:
            gauge = await self._db.write(lambda tx: _put(tx, name, change(_get(tx, name))))
        else:
            gauge = change(self._known.get(name, Gauge()))
        self._known[name] = gauge
        return gauge


def ration(tx: Tx, name: str, window: float, limit: int, act: Callable[[], bool]) -> None:
    """Within a transaction, on either database. `act` tells whether it did anything that counts."""
    after = _get(tx, name).one_more(tx.now, window)
    if after.calls <= limit and act():
        _put(tx, name, after)


def forget_before(tx: Tx, moment: float) -> None:
    tx.connection.execute(gauges.delete().where(_C.until < moment))


def _get(tx: Tx, name: str) -> Gauge:
    row = tx.connection.execute(gauges.select().where(_C.name == name)).first()
    return Gauge(row.until, row.calls) if row else Gauge()


def _put(tx: Tx, name: str, gauge: Gauge) -> Gauge:
    if not tx.connection.execute(gauges.update().where(_C.name == name), gauge._asdict()).rowcount:
        tx.connection.execute(gauges.insert(), {"name": name, **gauge._asdict()})
    return gauge
