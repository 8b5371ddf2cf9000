"""Run rows, and the facts that the queue is ordered by."""

from dataclasses import dataclass, field

import sqlalchemy as sa

from core.events import EventType
from core.particulars import Needs
from core.states import LEASED, RunState
from core.store.db.transaction import Tx
from core.store.rows import as_columns, given, values_of
from core.store.schema import events, runs
from core.tasks import Run, Task

BACKGROUND = "background:"
"""In the queue, each campaign stands for one requester, and all schedules for another."""

_HELD = runs.c.state.in_(sorted(LEASED))
_QUEUED = runs.c.state == RunState.QUEUED
_BY_ID = runs.select().where(runs.c.id == given("run"))
_UPDATE = runs.update().where(runs.c.id == given("run"))
_LATEST = (
    runs.select().where(runs.c.task_id == given("task")).order_by(runs.c.attempt.desc()).limit(1)
)
_FIRST_LEASED = (
    sa.select(events.c.at)
    .where(events.c.task_id == given("task"), events.c.type == EventType.HYDRATION_STARTED)
    .order_by(events.c.id)
    .limit(1)
)


@dataclass(frozen=True)
class Contender:
    """The oldest run that one person has queued in one repository, with these needs."""

    seq: int
    requester: str
    repository: str
    last_served: float
    needs: Needs = field(default_factory=Needs)
    at_once: int | None = None
    """How many runs it may have, if not as many as a person."""

    @property
    def in_background(self) -> bool:
        return self.requester.startswith(BACKGROUND)


def insert(tx: Tx, task: Task, run: Run) -> None:
    order = task.order
    # A repair of red CI is not held up with its campaign, or it would hold up people in its thread.
    group = BACKGROUND + (order.campaign.id if order.campaign and not order.automatic else "")
    row = {
        **run.model_dump(mode="json"),
        "requester": group if order.in_background else order.requester,
        "repository": task.order.repository.key,
        "needs": task.order.needs.model_dump_json(),
        "due_at": tx.now,
        "created_at": tx.now,
    }
    tx.connection.execute(runs.insert(), row)


def update(tx: Tx, run: Run, **values: object) -> Run:
    tx.connection.execute(_UPDATE, as_columns(run=run.id, **values))
    return run.model_copy(update={k: v for k, v in values.items() if k in Run.model_fields})


def get(tx: Tx, run_id: str) -> Run:
    return _select(tx, _BY_ID, run=run_id)[0]


def find(tx: Tx, run_id: str) -> Run | None:
    return next(iter(_select(tx, _BY_ID, run=run_id)), None)


def of_task(tx: Tx, task_id: str) -> list[Run]:
    return _select(tx, runs.select().where(runs.c.task_id == task_id).order_by(runs.c.attempt))


def at(tx: Tx, seq: int) -> Run:
    return _select(tx, runs.select().where(runs.c.seq == seq))[0]


def latest(tx: Tx, task_id: str) -> Run:
    return _select(tx, _LATEST, task=task_id)[0]


def silent_since(tx: Tx, moment: float) -> list[Run]:
    return _select(tx, runs.select().where(_HELD, runs.c.renewed_at < moment))


def held_by(tx: Tx, worker: str) -> list[Run]:
    return _select(tx, runs.select().where(_HELD, runs.c.worker == worker))


def longest_queued(tx: Tx, most: int) -> tuple[int, list[Run]]:
    """With how many there are in all."""
    total = tx.connection.execute(sa.select(sa.func.count()).where(_QUEUED)).scalar_one()
    return total, _select(tx, runs.select().where(_QUEUED).order_by(runs.c.seq).limit(most))


def count_by_worker(tx: Tx) -> dict[str, int]:
    query = sa.select(runs.c.worker, sa.func.count()).where(_HELD).group_by(runs.c.worker)
    return {row[0]: row[1] for row in tx.connection.execute(query)}


def holders(tx: Tx) -> list[tuple[str, str]]:
    """The requester and repository of each run that is on a worker."""
    query = sa.select(runs.c.requester, runs.c.repository).where(_HELD)
    return [(row.requester, row.repository) for row in tx.connection.execute(query)]


def contenders(tx: Tx) -> list[Contender]:
    others = runs.alias()
    served = sa.select(sa.func.max(others.c.leased_at)).where(
        others.c.requester == runs.c.requester
    )
    who = (runs.c.requester, runs.c.repository)
    query = sa.select(sa.func.min(runs.c.seq), *who, sa.func.coalesce(served.scalar_subquery(), 0))
    due = query.add_columns(runs.c.needs).where(_QUEUED, runs.c.due_at <= tx.now)
    rows = tx.connection.execute(due.group_by(*who, runs.c.needs))
    return [
        Contender(seq, requester, repository, served, Needs.model_validate_json(needs or "{}"))
        for seq, requester, repository, served, needs in rows
    ]


def first_leased(tx: Tx, task_id: str) -> float | None:
    """From the log, since a run that waited for a person is leased again."""
    moment: float | None = tx.connection.scalar(_FIRST_LEASED, {"task": task_id})
    return moment


def position(tx: Tx, run: Run) -> int:
    """Among the queued runs, by age. People take turns, so it may start sooner."""
    own = sa.select(runs.c.seq).where(runs.c.id == run.id).scalar_subquery()
    ahead = sa.select(sa.func.count()).where(_QUEUED, runs.c.due_at <= tx.now, runs.c.seq < own)
    return tx.connection.execute(ahead).scalar_one() + 1


def waited(tx: Tx, seq: int) -> float:
    due: float = tx.connection.execute(
        sa.select(runs.c.due_at).where(runs.c.seq == seq)
    ).scalar_one()
    return tx.now - due


def next_due(tx: Tx) -> float | None:
    query = sa.select(sa.func.min(runs.c.due_at)).where(_QUEUED, runs.c.due_at > tx.now)
    due: float | None = tx.connection.scalar(query)
    return due


def _select(tx: Tx, query: sa.Executable, **parameters: object) -> list[Run]:
    return values_of(tx, Run, query, **parameters)
