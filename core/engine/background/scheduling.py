"""From a schedule's tick to its task."""

from core.config.model import RepoConfig
from core.engine import orders
from core.limits import Limits
from core.orders import Options, Order
from core.particulars import Particulars
from core.store import pulls, schedules, tasks
from core.store.db.transaction import Tx
from core.store.queues import inbox
from core.store.schedules import Tick
from core.tasks import Task
from core.text.cleaning import clean
from core.text.shortening import one_line
from core.threads import SCHEDULE, Discussion, Thread
from core.workflows import NEW_TASK, RECIPE_FIRST, SCAN

_AT_ONCE = 2
"""Repositories a second. Each tick asks the forge, and a whole fleet may share one schedule."""


def ring(tx: Tx) -> None:
    """Taking a tick and queueing it are one transaction, so only one server can."""
    for tick in schedules.take_due(tx, _AT_ONCE):
        lane = SCHEDULE + thread_of(tick).key
        inbox.collapse(tx, lane, tick.model_dump_json(), topic=lane)


def thread_of(tick: Tick) -> Thread:
    repository = tick.repository
    return Thread(
        channel=repository.forge, repository=repository, address=SCHEDULE + tick.schedule.identity
    )


def last_proposal(tx: Tx, tick: Tick) -> int | None:
    proposals = (task.pull_request for task in tasks.in_thread(tx, thread_of(tick)))
    return next(filter(None, proposals), None)


def start(
    tx: Tx, tick: Tick, config: RepoConfig, by: str, limits: Limits, closed: int | None
) -> Task | None:
    """`closed` is the last pull request as it was when the forge said that it is not open."""
    schedule, here = tick.schedule, thread_of(tick)
    last = tasks.latest(tx, here)
    # Ticks that waited behind one another, as in an outage, are one.
    if (
        (last and last.created_at >= tick.at)
        or tasks.live(tx, here)
        or last_proposal(tx, tick) != closed
    ):
        return None
    if pulls.is_paused(tx, here):
        return None
    own, instruction = config.workflow(schedule.run or ""), clean(schedule.instruction or "")
    workflow = RECIPE_FIRST if schedule.recipe and instruction else own.base if own else NEW_TASK
    what = schedule.name or schedule.run or schedule.recipe or instruction.partition("\n")[0]
    order = Order(
        workflow=(SCAN if schedule.run == "scan" else workflow).id,
        thread=here,
        subject=here,
        requester=by,
        title=one_line(f"Scheduled: {what}", 100),
        instruction=instruction,
        options=Options(recipe=schedule.recipe, workflow=own),
        particulars=Particulars(source="schedule"),
        schedule=schedule.identity,
    )
    return orders.submit(tx, order, Discussion(), limits)
