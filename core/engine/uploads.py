"""A task that waits for its attachments. Its run is queued, but never due."""

from core.engine import lifecycle
from core.events import EventType
from core.failures import Cause, Failure
from core.states import TaskStatus
from core.store import events, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Discussion

PATIENCE = 30 * 60
_NEVER = 1e12


def hold(tx: Tx, task: Task) -> None:
    runs.update(tx, runs.latest(tx, task.id), due_at=_NEVER)
    tasks.update(tx, task.id, status=TaskStatus.PENDING_UPLOADS)


def confirm(tx: Tx, task: Task, discussion: Discussion) -> None:
    """`task` has its attachments as they turned out to be."""
    run = runs.update(tx, runs.latest(tx, task.id), due_at=tx.now)
    tasks.update(tx, task.id, status=TaskStatus.QUEUED, order=task.order)
    tasks.replace_discussion(tx, task.id, discussion)
    events.append(tx, run, EventType.UPLOADS_CONFIRMED)
    tx.wakes.add(lifecycle.QUEUE)


def block(tx: Tx, task: Task, filename: str) -> None:
    run = runs.latest(tx, task.id)
    tasks.update(tx, task.id, order=task.order)
    events.append(tx, run, EventType.ATTACHMENT_BLOCKED, {"filename": filename})
    lifecycle.fail(tx, task, run, Failure(cause=Cause.ATTACHMENT_BLOCKED, facts={"name": filename}))


def expire(tx: Tx) -> None:
    for task in tasks.awaiting_uploads(tx, tx.now - PATIENCE):
        lifecycle.fail(tx, task, runs.latest(tx, task.id), Failure(cause=Cause.UPLOADS_EXPIRED))
