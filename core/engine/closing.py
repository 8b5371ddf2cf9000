"""What becomes of tasks when their thread is closed or their pull request is merged."""

from core.engine import lifecycle, orders
from core.events import EventType
from core.failures import Cause, Failure
from core.store import daily, events, runs, subjects, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Thread


def concerned(tx: Tx, thread: Thread) -> list[Task]:
    """A pull request of ours shares its tasks with the issue that it came from."""
    shared = tasks.in_thread(tx, subjects.of(tx, thread) or thread)
    return [task for task in shared if thread.number in _places(task)]


def close(tx: Tx, thread: Thread, by: str, at: float) -> None:
    for task in concerned(tx, thread):
        if task.publication and task.publication.number == thread.number:
            tasks.update(tx, task.id, publication=task.publication.but(closed=True))
        if task.awaits_merge:
            stops = task.pull_request == thread.number
        else:  # A question may be asked in a closed thread, and news of the closing can come late.
            stops = not task.ended and (task.workflow.delivers or task.created_at <= at + 1)
        begun = stops and runs.latest(tx, task.id).terms is not None
        # One that was asked for on the issue finds out in its pre-flight, and opens another.
        if stops and (begun or task.order.pull or not thread.is_pull_request):
            refusal = Cause.PULL_CLOSED if thread.is_pull_request else Cause.THREAD_CLOSED
            orders.stop(
                tx, task, Failure(cause=Cause.CLOSED if begun else refusal, facts={"by": by})
            )


def reopen(tx: Tx, thread: Thread) -> None:
    for task in concerned(tx, thread):
        if (
            task.publication
            and task.publication.number == thread.number
            and task.publication.closed
        ):
            tasks.update(tx, task.id, publication=task.publication.but(closed=False))


def record_merge(tx: Tx, pull: Thread, by: str, at: float) -> None:
    for task in concerned(tx, pull):
        if task.publication and task.publication.number == pull.number and not task.merged_at:
            tasks.update(tx, task.id, merged_at=at)
            if task.order.opens_a_pull:
                daily.add(tx, task.id, daily.MERGED, at=at)
            run, facts = runs.latest(tx, task.id), {"pr_url": task.publication.url, "by": by}
            events.append(tx, run, EventType.PR_MERGED, facts)
            if task.awaits_merge:
                lifecycle.end_the_wait(tx, task, run, None)


def _places(task: Task) -> tuple[int | None, ...]:
    order = task.order
    return (order.pull.number if order.pull else order.issue, task.pull_request)
