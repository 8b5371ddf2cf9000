"""Reading a task the way that people are shown it."""

from core.approvals import Approval
from core.events import EventType
from core.orders import Family
from core.states import WORKING
from core.store import approvals, events, ledger, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Run, Task, TaskView
from core.threads import Thread


def of(tx: Tx, task: Task) -> TaskView:
    return _view(tx, runs.latest(tx, task.id), task)


def of_task(tx: Tx, task_id: str) -> TaskView:
    return _view(tx, runs.latest(tx, task_id))


def of_family(tx: Tx, family: Family) -> list[TaskView]:
    return [of(tx, task) for task in tasks.of_family(tx, family.id) if task.order.family == family]


def of_run(tx: Tx, run_id: str) -> TaskView:
    return _view(tx, runs.get(tx, run_id))


def of_approval(tx: Tx, approval_id: str) -> tuple[TaskView, Approval]:
    approval = approvals.get(tx, approval_id)
    return of_task(tx, approval.task_id), approval


def of_latest_review(tx: Tx, subject: Thread, pull: int) -> TaskView:
    task = tasks.latest_review(tx, subject, pull)
    if task is None:
        raise LookupError(f"pull request {pull} has had no review")
    return of_task(tx, task.id)


def _view(tx: Tx, run: Run, task: Task | None = None) -> TaskView:
    task = task or tasks.get(tx, run.task_id)
    return TaskView(
        task=task,
        run=run,
        usage=ledger.usage(tx, task.id),
        reserved_micros=ledger.under_way(tx, run) if run.state in WORKING else 0,
        activity=events.latest(tx, run, EventType.AGENT_TOOL_CALL),
        approvals=tuple(approvals.of_task(tx, task.id)),
        elapsed=task.worked + (tx.now - run.renewed_at if run.renewed_at else 0),
    )
