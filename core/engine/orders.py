"""What people can ask of the engine: start a task, cancel it, try it again."""

import re
import unicodedata

from ulid import ULID

from core.engine import lifecycle, messages
from core.events import EventType
from core.failures import DEAD_ENDS, Cause, Failure
from core.states import TaskStatus
from core.store import events, runs, tasks
from core.store.database import Tx
from core.tasks import Order, Task
from core.threads import Discussion
from core.work import Work
from core.workflows import Stage


def submit(tx: Tx, order: Order, discussion: Discussion) -> Task:
    task_id = str(ULID())
    task = Task(
        id=task_id,
        order=order,
        status=TaskStatus.QUEUED,
        branch=_branch_name(order, task_id),
        created_at=tx.now,
    )
    tasks.insert(tx, task, discussion)
    run = lifecycle.begin_run(tx, task, attempt=1, work=Work())
    events.append(tx, run, EventType.TASK_CREATED, {"requester": order.requester})
    messages.show_status(tx, task, at_once=True)
    return task


def cancel(tx: Tx, task: Task, by: str) -> None:
    failure = Failure(cause=Cause.CANCELLED, facts={"by": by})
    lifecycle.fail(tx, task, runs.latest(tx, task.id), failure)


def retry(tx: Tx, task: Task, by: str) -> None:
    """A new run of a task that stopped. It keeps whatever was paid for and is still of use."""
    last = runs.latest(tx, task.id)
    afresh = last.failure is not None and last.failure.cause in DEAD_ENDS
    work = Work() if afresh else last.work.but(rebases=0)
    run = lifecycle.begin_run(tx, task, last.attempt + 1, work, last.terms)
    events.append(tx, run, EventType.TASK_RETRIED, {"by": by})
    if work.next_step and (step := task.workflow.step(work.next_step)).stage is Stage.DELIVER:
        lifecycle.begin_step(tx, task, run, step)
    messages.show_status(tx, task, at_once=True)


def _branch_name(order: Order, task_id: str) -> str:
    """Readable, always legal to git, and by its random end nobody else's."""
    plain = unicodedata.normalize("NFKD", order.title).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]{1,20}", plain.lower())[:5]
    number = [str(order.thread.number)] if order.thread.number else []
    return "agent/" + "-".join([*number, *words, task_id[-6:].lower()])
