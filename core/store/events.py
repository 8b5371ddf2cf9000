"""The event log. Rows are only ever added."""

from collections.abc import Mapping

import sqlalchemy as sa
from pydantic import JsonValue
from ulid import ULID

from core.events import Event
from core.store.db.transaction import Tx
from core.store.rows import given, values_of
from core.store.schema import events, tasks
from core.tasks import Run
from core.threads import Thread

_OF_TASK = events.c.task_id == given("task")
_NEWEST = sa.select(sa.func.max(events.c.id)).where(_OF_TASK)
_INSERT = events.insert()
_COUNT = sa.select(sa.func.count()).where(_OF_TASK, events.c.type == given("kind"))
_LATEST = (
    events.select()
    .where(_OF_TASK, events.c.run_id == given("run"), events.c.type == given("kind"))
    .order_by(events.c.id.desc())
    .limit(1)
)


def topic(task_id: str) -> str:
    """What to watch to hear of a task's new events."""
    return f"events:{task_id}"


def append(tx: Tx, run: Run, kind: str, metadata: Mapping[str, JsonValue] | None = None) -> None:
    number = int(ULID.from_timestamp(tx.now))
    if last := tx.connection.scalar(_NEWEST, {"task": run.task_id}):
        number = max(number, int(ULID.from_str(last)) + 1)
    row = {
        "task_id": run.task_id,
        "id": str(ULID.from_int(number)),
        "run_id": run.id,
        "type": kind,
        "at": tx.now,
        "metadata": dict(metadata or {}),
    }
    tx.connection.execute(_INSERT, row)
    tx.wakes.add(topic(run.task_id))


def after(tx: Tx, task_id: str, event_id: str = "", most: int | None = None) -> list[Event]:
    return _select(tx, task_id, events.c.id > event_id, events.c.id, most)


def before(tx: Tx, task_id: str, event_id: str | None, most: int) -> list[Event]:
    """The newest first."""
    earlier = events.c.id < event_id if event_id else sa.true()
    return _select(tx, task_id, earlier, events.c.id.desc(), most)


def of_run(tx: Tx, run: Run) -> list[Event]:
    return _select(tx, run.task_id, events.c.run_id == run.id, events.c.id, None)


def latest(tx: Tx, run: Run, kind: str) -> Event | None:
    return next(iter(values_of(tx, Event, _LATEST, task=run.task_id, run=run.id, kind=kind)), None)


def count(tx: Tx, task_id: str, kind: str) -> int:
    return tx.connection.execute(_COUNT, {"task": task_id, "kind": kind}).scalar_one()


def count_in_thread(tx: Tx, thread: Thread, kind: str) -> int:
    its_tasks = sa.select(tasks.c.id).where(tasks.c.thread == thread.key)
    query = sa.select(sa.func.count()).where(events.c.task_id.in_(its_tasks), events.c.type == kind)
    return tx.connection.execute(query).scalar_one()


def _select(
    tx: Tx,
    task_id: str,
    where: sa.ColumnElement[bool],
    order: sa.ColumnElement[str],
    most: int | None,
) -> list[Event]:
    query = events.select().where(events.c.task_id == task_id, where).order_by(order).limit(most)
    return values_of(tx, Event, query)
