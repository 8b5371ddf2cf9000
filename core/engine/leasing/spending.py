"""Reserving a model call's worst case before it is made, and settling it afterwards."""

from core.budget import MICROS, Bill, Pot, Quote, allow
from core.control import Reservation
from core.engine.delivery import messages
from core.events import EventType
from core.failures import Cause
from core.limits import DAY, Limits
from core.store import campaigns, events, ledger, tasks
from core.store.db.transaction import Tx
from core.tasks import Run, Task


def reserve(tx: Tx, run: Run, quote: Quote, limits: Limits) -> Reservation:
    """Other tasks' reservations count too, so calls made side by side cannot pass a limit."""
    pots = _daily_pots(tx, task := tasks.get(tx, run.task_id), limits)
    if family := task.order.family:
        pots.append(
            Pot("shared", family.budget_usd, ledger.of_family(tx, family), Cause.SHARED_LIMIT)
        )
    if task.order.campaign and (campaign := campaigns.find(tx, task.order.campaign.id)):
        spent = ledger.of_children(tx, campaign.id)
        pots.append(Pot("shared", campaign.plan.max_budget_usd, spent, Cause.SHARED_LIMIT))
    allowance = allow(quote, run.agreed.budget, ledger.usage(tx, run.task_id), pots)
    entry = ledger.reserve(tx, run, quote, allowance)
    return Reservation(id=entry, output_tokens=allowance.output_tokens)


def settle(tx: Tx, run: Run, reservation: Reservation, bill: Bill | None) -> None:
    before = ledger.usage(tx, run.task_id)
    ledger.settle(tx, run, reservation.id, bill)
    used = ledger.usage(tx, run.task_id)
    if bill is None or used == before:  # It was settled already, or is not this run's.
        return
    totals = {
        "turn": used.turns,
        "cost_usd": used.cost_micros / MICROS,
        "input_tokens": used.input_tokens,
        "output_tokens": used.output_tokens,
    }
    events.append(tx, run, EventType.AGENT_COST_UPDATE, totals)
    messages.show_status(tx, tasks.get(tx, run.task_id))


def _daily_pots(tx: Tx, task: Task, limits: Limits) -> list[Pot]:
    everyone, repository, person = ledger.spent_since(tx, task, tx.now - DAY)
    pots = (
        ("SHIPMATE_MAX_DAILY_COST_USD", limits.daily_cost_usd, everyone),
        ("SHIPMATE_MAX_DAILY_COST_PER_REPO_USD", limits.daily_cost_per_repo_usd, repository),
        ("SHIPMATE_MAX_DAILY_COST_PER_USER_USD", limits.daily_cost_per_user_usd, person),
    )
    return [Pot(name, limit, spent) for name, limit, spent in pots if limit is not None]
