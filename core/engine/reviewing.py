"""Starting a review, and posting it. A pull request has one under way at most."""

from collections.abc import Mapping

from pydantic import JsonValue

from core.engine import lifecycle, orders
from core.engine.delivery import messages
from core.events import EventType
from core.failures import Cause, Failure, Refused, Unavailable
from core.limits import Limits
from core.orders import Order
from core.ports import PostedReview
from core.states import TaskStatus
from core.store import events, pulls, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Discussion


def is_news(tx: Tx, order: Order) -> bool:
    """Whether the commit is neither reviewed nor being reviewed."""
    last = tasks.latest_review(tx, order.subject, order.on_pull.number)
    if last and last.completed_at is None:
        return order.on_pull.head != last.order.on_pull.head
    return order.on_pull.head != pulls.get(tx, order.pull_thread).commit


def submit(
    tx: Tx,
    order: Order,
    discussion: Discussion,
    limits: Limits,
    audit: Mapping[str, JsonValue] | None = None,
) -> Task:
    """A review of an older commit is stopped, so that its verdict cannot come after this one's."""
    pull, thread = order.on_pull, order.pull_thread
    known, last = pulls.get(tx, thread), tasks.latest_review(tx, order.subject, pull.number)
    running = last if last and last.completed_at is None else None
    if running and running.order.on_pull.head == pull.head and not running.order.automatic:
        raise Refused(Cause.REVIEW_UNDER_WAY)
    if running and running.status is TaskStatus.FINALIZING:
        raise Unavailable("the last review is being posted", retry_after=0.5)
    if running and order.automatic:  # Whoever asked for that one is still owed their review.
        order = order.but(instruction=running.order.instruction, options=running.order.options)

    task = orders.submit(tx, order, discussion, limits, audit=audit)
    if running:
        orders.stop(tx, running, Failure(cause=Cause.SUPERSEDED))
    pulls.put(
        tx, thread, known.dismissing(discussion.dismissed).but(watcher=order.requester, pushed=None)
    )
    return task


def record(tx: Tx, run_id: str, posted: PostedReview) -> None:
    run = runs.get(tx, run_id)
    task, review = tasks.get(tx, run.task_id), run.work.reviewed
    if not posted.inline:
        review = review.but(findings=tuple(f.but(anchored=False) for f in review.findings))
    run = runs.update(tx, run, work=run.work.but(review=review))
    thread = task.order.pull_thread
    pulls.put(tx, thread, pulls.get(tx, thread).after(review, task.order.on_pull.head))
    counts = {"findings": len(review.findings), "fixed": len(review.fixed)}
    events.append(tx, run, EventType.REVIEW_POSTED, {"url": posted.url, **counts})
    if run.finished:  # Cancelled at the last moment: the review is a fact all the same.
        messages.show_status(tx, task, at_once=True)
    else:
        lifecycle.succeed(tx, task, run)
