"""Pages of the tasks that one person may see, the newest first."""

from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.store.schema import ledger, tasks
from core.tasks import Task

_C = tasks.c


@dataclass(frozen=True)
class Reach:
    """Repositories' keys, by what the person sees in them."""

    login: str
    everything: Collection[str]
    as_reader: Collection[str]
    own: Collection[str]


@dataclass(frozen=True)
class Row:
    position: int
    task: Task
    cost_micros: int


@dataclass(frozen=True)
class Wanted:
    statuses: Collection[str] = ()
    workflows: Collection[str] = ()
    mine: bool = False
    before: int = 0


def page(tx: Tx, reach: Reach, wanted: Wanted, most: int) -> list[Row]:
    own = _C.owner.concat("") == reach.login.lower()
    # The `concat`s keep the planner to the one index that has every column that is asked about.
    conditions = (
        wanted.statuses and _C.status.concat("").in_(wanted.statuses),
        wanted.workflows and _C.workflow.in_(wanted.workflows),
        wanted.mine and own,
        wanted.before and _C.seq < wanted.before,
    )
    where = [each for each in conditions if isinstance(each, sa.ColumnElement)]
    query = sa.select(_C.seq).where(*where).order_by(_C.seq.desc()).limit(most)
    parts = (
        (reach.everything, query),
        (reach.as_reader, query.where(_C.for_readers | own)),
        (reach.own, query.where(own)),
    )
    found = [
        seq
        for keys, part in parts
        if keys
        for seq in tx.connection.scalars(part.where(_C.repository.in_(keys)))
    ]
    cost = sa.select(sa.func.sum(ledger.c.micros)).where(ledger.c.task_id == _C.id)
    whole = sa.select(tasks, cost.scalar_subquery().label("cost")).where(_C.seq.in_(found))
    rows = tx.connection.execute(whole.order_by(_C.seq.desc()).limit(most))
    return [Row(row.seq, Task.model_validate(row._asdict()), row.cost or 0) for row in rows]
