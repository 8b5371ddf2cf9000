"""How fast campaigns and schedules start their runs, so that the forge has room for people."""

import orjson

from core.limits import HOUR, Limits
from core.store import marks
from core.store.db.transaction import Tx

_MARK = "background starts"


def allows(tx: Tx, limits: Limits) -> bool:
    starts = _of_the_last_hour(tx)
    lately = sum(start > tx.now - 60 for start in starts)
    return (
        len(starts) < limits.background_tasks_per_hour
        and lately < limits.background_tasks_per_minute
    )


def count(tx: Tx) -> None:
    marks.put(tx, _MARK, orjson.dumps([*_of_the_last_hour(tx), round(tx.now, 1)]).decode())


def _of_the_last_hour(tx: Tx) -> list[float]:
    return [at for at in orjson.loads(marks.get(tx, _MARK) or "[]") if at > tx.now - HOUR]
