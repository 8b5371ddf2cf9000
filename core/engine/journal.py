"""What the operator is told of a task's life: log lines, totals and the root of its trace."""

from collections.abc import Mapping
from functools import partial

import structlog
from pydantic import JsonValue

from core import tracing
from core.orders import Origin
from core.states import TASK_STATUS, RunState
from core.store import tallies
from core.store.db.transaction import Tx
from core.store.tallies import Tally
from core.tasks import Run, Task

log = structlog.get_logger()


def created(tx: Tx, task: Task, audit: Mapping[str, JsonValue]) -> Task:
    """Returns the task with its origin, to be stored."""
    order = task.order
    facts = {
        "workflow": order.workflow,
        "channel": order.thread.channel,
        "repository": order.repository.name,
    }
    named = {f"shipmate.{name}": value for name, value in {"task": task.id, **facts}.items()}
    root = tracing.start("task", named)
    tx.afterwards.append(root.end)
    request = audit.get("request_id") or _current_request()
    origin = Origin(request=str(request) if request else None, traceparent=root.traceparent)
    task = task.but(order=order.but(origin=origin))
    tallies.add(tx, Tally.CREATED, order.workflow, order.thread.channel)
    note(tx, task, "task created", by=order.requester, **facts)
    return task


def ended(tx: Tx, task: Task, run: Run, state: RunState) -> None:
    status, cause = TASK_STATUS[state], run.failure.cause if run.failure else None
    tallies.add(tx, Tally.ENDED, task.order.workflow, status, cause or "")
    note(tx, task, "task ended", run=run.id, status=status, cause=cause)


def note(tx: Tx, task: Task, event: str, **facts: object) -> None:
    """A line, once it is true. `during` is a later request that caused it, such as a cancel."""
    if (current := _current_request()) and current != task.order.origin.request:
        facts["during"] = current
    tx.afterwards.append(partial(log.info, event, **task.log_ids, **facts))


def _current_request() -> str | None:
    return structlog.contextvars.get_contextvars().get("request")
