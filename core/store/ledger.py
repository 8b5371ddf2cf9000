"""One row for each model call: its reservation at first, its bill once that is known."""

import sqlalchemy as sa

from core.budget import TURN, Allowance, Bill, Quote, Usage
from core.orders import Family
from core.store import daily, tallies
from core.store.db.transaction import Tx
from core.store.rows import given
from core.store.schema import ledger, tasks
from core.store.tallies import Tally
from core.tasks import Run, Task

_USAGE = sa.select(
    sa.func.sum(ledger.c.micros).label("cost_micros"),
    sa.func.sum(ledger.c.micros).filter(~ledger.c.settled).label("unsettled_micros"),
    sa.func.count().filter(ledger.c.purpose == TURN).label("turns"),
    sa.func.sum(ledger.c.input_tokens).label("input_tokens"),
    sa.func.sum(ledger.c.output_tokens).label("output_tokens"),
).where(ledger.c.task_id == given("task"))


def reserve(tx: Tx, run: Run, quote: Quote, allowance: Allowance) -> int:
    entry = ledger.insert().values(
        task_id=run.task_id,
        run_id=run.id,
        purpose=quote.purpose,
        settled=False,
        micros=allowance.micros,
        input_tokens=quote.input_tokens,
        output_tokens=allowance.output_tokens,
        at=tx.now,
    )
    entry_id: int = tx.connection.execute(entry.returning(ledger.c.id)).scalar_one()
    daily.add(tx, run.task_id, daily.SPENT, allowance.micros)
    return entry_id


def settle(tx: Tx, run: Run, entry_id: int, bill: Bill | None) -> None:
    this = (ledger.c.id == entry_id, ledger.c.run_id == run.id, ~ledger.c.settled)
    if reserved := tx.connection.execute(ledger.select().where(*this)).first():
        change = (bill.micros if bill else 0) - reserved.micros
        daily.add(tx, run.task_id, daily.SPENT, change, reserved.at)
    if bill is None:
        tx.connection.execute(ledger.delete().where(*this))
        return
    settled = {"settled": True, **bill.model_dump()}
    if tx.connection.execute(ledger.update().where(*this), settled).rowcount:
        tallies.add(tx, Tally.MICROS, "billed", amount=bill.micros)
        tallies.add(tx, Tally.TOKENS, "input", amount=bill.input_tokens)
        tallies.add(tx, Tally.TOKENS, "output", amount=bill.output_tokens)


def tally_unsettled(tx: Tx, run: Run) -> None:
    """As a lease ends. Its calls that have no bill will get none, and cost what was reserved."""
    c = ledger.c
    own = (c.task_id == run.task_id, c.run_id == run.id, c.at >= (run.leased_at or 0))
    if micros := tx.connection.scalar(sa.select(sa.func.sum(c.micros)).where(*own, ~c.settled)):
        tallies.add(tx, Tally.MICROS, "reserved", amount=micros)


def under_way(tx: Tx, run: Run) -> int:
    """The reservation of the run's latest call, if that is not settled."""
    c = ledger.c
    latest = sa.select(c.micros, c.settled).where(c.task_id == run.task_id, c.run_id == run.id)
    row = tx.connection.execute(latest.order_by(c.id.desc()).limit(1)).first()
    return int(row.micros) if row and not row.settled else 0


def usage(tx: Tx, task_id: str) -> Usage:
    row = tx.connection.execute(_USAGE, {"task": task_id}).mappings().one()
    return Usage.model_validate({name: total or 0 for name, total in row.items()})


def spent_since(tx: Tx, task: Task, moment: float) -> tuple[int, int, int]:
    """By everyone, in this task's repository, and by its requester."""
    total = sa.func.sum(ledger.c.micros)
    sums = sa.select(
        total,
        total.filter(tasks.c.repository == task.order.repository.key),
        total.filter(tasks.c.requester == task.order.requester),
    ).join_from(ledger, tasks, ledger.c.task_id == tasks.c.id)
    everyone, repository, person = tx.connection.execute(sums.where(ledger.c.at > moment)).one()
    return everyone or 0, repository or 0, person or 0


def of_family(tx: Tx, family: Family) -> int:
    batch = tasks.c.order["family"]["batch"].as_string()
    return of_children(tx, family.id, batch == family.batch)


def of_children(tx: Tx, parent: str, *where: sa.ColumnElement[bool]) -> int:
    members = sa.select(tasks.c.id).where(tasks.c.parent == parent, *where)
    total = sa.select(sa.func.sum(ledger.c.micros)).where(ledger.c.task_id.in_(members))
    return int(tx.connection.scalar(total) or 0)
