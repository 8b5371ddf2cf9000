"""Reserving a model call's worst case before it is made, and settling it afterwards."""

from core.budget import MICROS, Bill, Quote, allow
from core.control import Reservation
from core.engine import messages
from core.events import EventType
from core.store import events, ledger, tasks
from core.store.database import Tx
from core.tasks import Run


def reserve(tx: Tx, run: Run, quote: Quote) -> Reservation:
    allowance = allow(quote, run.agreed.budget, ledger.usage(tx, run.task_id))
    entry = ledger.reserve(tx, run, quote, allowance)
    return Reservation(id=entry, output_tokens=allowance.output_tokens)


def settle(tx: Tx, run: Run, reservation: Reservation, bill: Bill | None) -> None:
    ledger.settle(tx, run, reservation.id, bill)
    if bill is None:
        return
    used = ledger.usage(tx, run.task_id)
    totals = {
        "turn": used.turns,
        "cost_usd": used.cost_micros / MICROS,
        "input_tokens": used.input_tokens,
        "output_tokens": used.output_tokens,
    }
    events.append(tx, run, EventType.AGENT_COST_UPDATE, totals)
    messages.show_status(tx, tasks.get(tx, run.task_id))
