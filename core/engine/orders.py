"""What people can ask of the engine: start a task, steer it, cancel it, try it again."""

from collections.abc import Mapping, Sequence

from pydantic import JsonValue
from ulid import ULID

from core.approvals import Decision
from core.budget import Tightening
from core.engine import journal, lifecycle, uploads, waiting
from core.engine.delivery import messages
from core.events import EventType
from core.failures import DEAD_ENDS, Cause, Failure, Refused
from core.limits import HOUR, Limits
from core.orders import Order
from core.states import TaskStatus
from core.store import approvals, events, nudges, runs, subjects, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Discussion, Remark, Thread
from core.work import Work
from core.workflows import PUBLISH, Stage

MAX_NUDGES = 50


def submit(
    tx: Tx,
    order: Order,
    discussion: Discussion,
    limits: Limits,
    branch: str | None = None,
    work: Work | None = None,
    audit: Mapping[str, JsonValue] | None = None,
) -> Task:
    """`branch` and `work` are for a task that takes up where another left off."""
    _admit(tx, order, limits)
    if order.adds_to_pull:
        branch = order.on_pull.branch
    if branch and tasks.branch_is_taken(tx, order.repository, branch):
        raise Refused(Cause.BRANCH_TAKEN, branch=branch)
    task_id = str(ULID())
    task = Task(
        updated_at=tx.now,
        id=task_id,
        order=order,
        status=TaskStatus.QUEUED,
        branch=branch or order.branch_name(task_id),
        created_at=tx.now,
    )
    # While a change is under way in a thread, commands there go on meaning that one.
    known = subjects.of(tx, order.thread)
    if not (known and any(other.workflow.writes for other in tasks.live(tx, known))):
        subjects.remember(tx, order.thread, order.subject)
    task = journal.created(tx, task, audit or {})
    tasks.insert(tx, task, discussion)
    run = lifecycle.begin_run(tx, task, attempt=1, work=work or Work())
    events.append(tx, run, EventType.TASK_CREATED, {"requester": order.requester, **(audit or {})})
    if order.automatic:
        events.append(tx, run, EventType.AUTOMATIC_RUN)
    messages.show_status(tx, task, at_once=True)
    if order.particulars.awaits_uploads:
        uploads.hold(tx, task)
    return task


def steer(tx: Tx, task: Task, by: str, text: str) -> int:
    """The agent hears this at its next turn, and the task does not finish before it has."""
    if len(nudges.after(tx, task.id)) >= MAX_NUDGES:
        raise Refused(Cause.TOO_MANY_NUDGES, limit=MAX_NUDGES)
    events.append(tx, runs.latest(tx, task.id), EventType.TASK_STEERED, {"by": by})
    journal.note(tx, task, "task steered", by=by)
    return nudges.add(tx, task.id, by, text)


def add_remarks(tx: Tx, task: Task, text: str, remarks: Sequence[Remark]) -> str:
    """These threads are now owed a reply too. Returns `text`, with what the agent must know."""
    known = tasks.discussion(tx, task.id)
    merged = {remark.id: remark for remark in (*known.remarks, *remarks)}
    tasks.replace_discussion(tx, task.id, known.but(remarks=tuple(merged.values())))
    lines = [f"Thread {r.id}, on {r.path}, line {r.lines}: {r.posts[-1].text}" for r in remarks]
    return "\n".join(filter(None, [text, *lines]))


def cancel(tx: Tx, task: Task, by: str) -> None:
    stop(tx, task, Failure(cause=Cause.CANCELLED, facts={"by": by}))


def stop(tx: Tx, task: Task, failure: Failure) -> None:
    if approval := approvals.open_for(tx, task.id):
        waiting.decide(tx, approval, Decision.WITHDRAWN, failure.facts.get("by"))
    end = lifecycle.end_the_wait if task.awaits_merge else lifecycle.fail
    end(tx, task, runs.latest(tx, task.id), failure)


def retry(tx: Tx, task: Task, by: str, limits: Tightening, thread: Thread) -> None:
    """A new run of a task that stopped. It keeps whatever was paid for and is still of use.

    `limits` replace the first command's. They still only tighten the operator's and the
    repository's, and all that was spent still counts. From now on it reports in `thread`.
    """
    if task.purged_at or task.order.particulars.awaits_uploads:
        raise Refused(Cause.NOTHING_KEPT)
    if tasks.branch_is_taken(tx, task.order.repository, task.branch):
        raise Refused(Cause.BRANCH_TAKEN, branch=task.branch)
    options = task.order.options
    options = options.model_copy(update={"limits": options.limits.replaced(limits)})
    order = task.order.model_copy(update={"options": options, "thread": thread})
    task = task.model_copy(update={"order": order})
    tasks.update(tx, task.id, order=order)
    subjects.remember(tx, thread, order.subject)

    last = runs.latest(tx, task.id)
    cause = last.failure.cause if last.failure else None
    # Finished work that was cancelled on its way out may be on the branch already.
    afresh = cause in DEAD_ENDS and not (cause is Cause.CANCELLED and last.step == PUBLISH.name)
    work = Work() if afresh else last.work.but(rebases=0)
    run = lifecycle.begin_run(tx, task, last.attempt + 1, work, last.terms)
    events.append(tx, run, EventType.TASK_RETRIED, {"by": by})
    journal.note(tx, task, "task retried", run=run.id, by=by)
    if work.next_step and (step := task.workflow.step(work.next_step)).stage is Stage.DELIVER:
        lifecycle.begin_step(tx, task, run, step)
    messages.show_status(tx, task, at_once=True)


def _admit(tx: Tx, order: Order, limits: Limits) -> None:
    if order.automatic:
        limit = limits.automatic_runs_per_thread
        if events.count_in_thread(tx, order.subject, EventType.AUTOMATIC_RUN) >= limit:
            raise Refused(Cause.AUTOMATIC_LIMIT, limit=limit)
    elif (
        not (order.family or order.in_background)
        and tasks.count_since(tx, order.requester, tx.now - HOUR) >= limits.tasks_per_hour
    ):
        raise Refused(Cause.TOO_MANY_TASKS, limit=limits.tasks_per_hour)
