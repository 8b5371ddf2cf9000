"""Moving a run. Its state, its task's status, the log and the thread change together."""

from ulid import ULID

from core.credentials import TASK_COMPLETED, TASK_FAILED
from core.engine import journal, notebook, sealing
from core.engine.background import halting
from core.engine.delivery import messages
from core.events import EventType
from core.failures import Cause, Failure
from core.limits import Limits
from core.particulars import Completion
from core.states import FINISHED, LEASED, TASK_STATUS, RunState, TaskStatus, check_transition
from core.store import daily, events, ledger, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Run, Task, Terms
from core.work import Work
from core.workflows import AGENT, Stage, Step

QUEUE = "queue"
"""Woken when a run may have become leasable."""

_STOPPED_BY = {
    Cause.CANCELLED: RunState.CANCELLED,
    Cause.CLOSED: RunState.CANCELLED,
    Cause.SUPERSEDED: RunState.CANCELLED,
    Cause.DENIED: RunState.CANCELLED,
    Cause.TIME_LIMIT: RunState.EXPIRED,
    Cause.APPROVAL_TIMED_OUT: RunState.EXPIRED,
}
_NO_NEWS = (Cause.CANCELLED, Cause.CLOSED, Cause.SUPERSEDED)
_ENDINGS = {
    RunState.SUCCEEDED: EventType.TASK_COMPLETED,
    RunState.FAILED: EventType.TASK_FAILED,
    RunState.CANCELLED: EventType.TASK_CANCELLED,
    RunState.EXPIRED: EventType.TASK_TIMED_OUT,
}


def signal(run_id: str) -> str:
    """What a worker watches to hear at once that its lease has ended."""
    return f"run:{run_id}"


def begin_run(
    tx: Tx, task: Task, attempt: int, work: Work, terms: Terms | None = None, setbacks: int = 0
) -> Run:
    run = Run(
        id=str(ULID()),
        task_id=task.id,
        attempt=attempt,
        state=RunState.QUEUED,
        work=work,
        terms=terms,
        setbacks=setbacks,
        created_at=tx.now,
    )
    runs.insert(tx, task, run)
    tasks.update(tx, task.id, status=TASK_STATUS[run.state], completed_at=None)
    tx.wakes.add(QUEUE)
    return run


def move(tx: Tx, run: Run, state: RunState, **values: object) -> Run:
    """The one place where a run's state changes."""
    check_transition(run.state, state)
    if run.state in LEASED and state not in LEASED:
        run = renew(tx, run)
        ledger.tally_unsettled(tx, run)
        values |= {"lease_token": None, "renewed_at": None}
        tx.wakes |= {QUEUE, signal(run.id)}
    if state is RunState.QUEUED:
        values["step"] = None
        values.setdefault("due_at", tx.now)  # Its wait begins again.
        tx.wakes.add(QUEUE)
    completed_at = tx.now if state in FINISHED else None
    events.append(tx, run, EventType.RUN_STATE_CHANGED, {"from": run.state, "to": state})
    tasks.update(tx, run.task_id, status=TASK_STATUS[state], completed_at=completed_at)
    return runs.update(tx, run, state=state, completed_at=completed_at, **values)


def renew(tx: Tx, run: Run) -> Run:
    """Extend a lease, and count the time since it was last extended as working time."""
    if run.renewed_at is not None:
        tasks.add_worked(tx, run.task_id, max(0, tx.now - run.renewed_at))
    return runs.update(tx, run, renewed_at=tx.now)


def begin_step(tx: Tx, task: Task, run: Run, step: Step) -> Run:
    if run.step != step.name:
        _end_step(tx, run, "failed" if _sent_back(task, run) else "completed")
    if step.state is not run.state:
        run = move(tx, run, step.state)
    events.append(tx, run, f"{step.name}_started")
    messages.show_status(tx, task)
    if step.stage is Stage.DELIVER:
        messages.publish(tx, run)
    return runs.update(tx, run, step=step.name)


def succeed(tx: Tx, task: Task, run: Run) -> None:
    _end_step(tx, run, "completed")
    _end(tx, task, run, RunState.SUCCEEDED, None)
    if not (_speaks_for_itself(task) or _is_no_news(tx, task, run)):
        messages.announce(tx, task, run)
    notebook.propose(tx, task, run)


def fail(tx: Tx, task: Task, run: Run, failure: Failure) -> None:
    _end_step(tx, run, "failed")
    _end(tx, task, run, _STOPPED_BY.get(failure.cause, RunState.FAILED), failure)
    unasked_review = task.order.automatic and task.workflow.reviews
    repeated = _is_no_news(tx, task, run.but(failure=failure))
    if not (failure.cause in _NO_NEWS or unasked_review or repeated):
        messages.announce(tx, task, run)


def end_the_wait(tx: Tx, task: Task, run: Run, failure: Failure | None) -> None:
    """For a task that ends only with the merge of its pull request. Its run has succeeded."""
    state = _STOPPED_BY.get(failure.cause, RunState.FAILED) if failure else RunState.SUCCEEDED
    tasks.update(tx, task.id, status=TASK_STATUS[state], completed_at=tx.now)
    _conclude(tx, task, runs.update(tx, run, failure=failure), state)


def may_run_unasked(tx: Tx, task: Task, run: Run, limits: Limits) -> bool:
    """Count one more run that no person asked for, or fail `run` if the thread has had enough."""
    limit = limits.automatic_runs_per_thread
    if events.count_in_thread(tx, task.order.subject, EventType.AUTOMATIC_RUN) >= limit:
        fail(tx, task, run, Failure(cause=Cause.AUTOMATIC_LIMIT, facts={"limit": str(limit)}))
        return False
    events.append(tx, run, EventType.AUTOMATIC_RUN)
    return True


def _end(tx: Tx, task: Task, run: Run, state: RunState, failure: Failure | None) -> None:
    run = move(tx, run, state, failure=failure)
    sealing.seal(tx, task, run)
    if failure is None and task.order.particulars.completion is Completion.MERGE:
        tasks.update(tx, task.id, status=TaskStatus.FINALIZING)
    else:
        _conclude(tx, task, run, state)
    messages.show_status(tx, task, at_once=True)
    if task.workflow.writes and task.order.pull and state is not RunState.CANCELLED:
        messages.answer_remarks(tx, task, run)


def _conclude(tx: Tx, task: Task, run: Run, state: RunState) -> None:
    events.append(tx, run, _ENDINGS[state], {"cause": run.failure.cause} if run.failure else {})
    if run.failure and state is not RunState.CANCELLED:
        daily.add(tx, task.id, daily.FAILED + run.failure.cause)
    journal.ended(tx, task, run, state)
    halting.note_ending(tx, task, run, state)
    messages.notify(tx, task, run, TASK_FAILED if run.failure else TASK_COMPLETED)


def _is_no_news(tx: Tx, task: Task, run: Run) -> bool:
    """A schedule speaks when something is wrong, and not again until that changes."""
    if task.order.schedule is None or run.attempt > 1:
        return False
    earlier = tasks.newest_in_thread(tx, task.order.subject, 2)[1:]
    return _trouble(run) in (None, *(_trouble(runs.latest(tx, each.id)) for each in earlier))


def _trouble(run: Run) -> object:
    if run.failure:
        return run.failure.cause, run.failure.facts
    found = run.work.scanned
    return found.troubles if found else None


def _speaks_for_itself(task: Task) -> bool:
    """Edits notify nobody. A review or a pull request of ours does, but only on the forge."""
    order = task.order
    on_theirs = task.workflow.writes and order.pull is not None and not order.pull.ours
    return (
        task.workflow.delivers and order.thread.channel == order.repository.forge and not on_theirs
    )


def _sent_back(task: Task, run: Run) -> bool:
    """A repository's command has failed, and the agent is to mend what it complained of."""
    ended = task.workflow.step(run.step) if run.step else None
    after_agent = ended and ended.command and not task.workflow.precedes(ended, AGENT)
    return bool(after_agent and run.work.feedback)


def _end_step(tx: Tx, run: Run, how: str) -> None:
    if run.step:
        events.append(tx, run, f"{run.step}_{how}")
