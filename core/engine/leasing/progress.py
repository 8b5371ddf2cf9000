"""What the engine makes of a worker's reports. Each runs behind the lease's fence."""

from collections.abc import Mapping

from pydantic import JsonValue

from core.control import ArtifactKind, Assignment, Ending, Lease
from core.credentials import REPORT_CREATED
from core.engine import fixing, lifecycle, waiting
from core.engine.delivery import messages
from core.events import WORKER_EVENTS, EventType
from core.failures import Cause, Failure, Refused
from core.particulars import Completion
from core.reviews import PullRecord
from core.security.fixes import Scanned
from core.states import IllegalTransition, RunState
from core.store import approvals, artifacts, events, notes, nudges, pulls, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Run, Task, Terms
from core.verdict import Ruling
from core.work import Work
from core.workflows import Stage

_OVERTIME = 60
"""Seconds that a worker has, past the time limit, to save its patch and stop by itself."""


def assign(tx: Tx, run: Run, lease: Lease, terms: Terms) -> Assignment:
    run = runs.update(tx, lifecycle.renew(tx, run), terms=terms)
    task = tasks.get(tx, run.task_id)
    if terms.branch != task.branch:  # The pull request that it meant to add to has been closed.
        order = task.order.model_copy(update={"pull_request": None})
        tasks.update(tx, task.id, branch=terms.branch, order=order, publication=None)
    _follow_workflow(tx, tasks.get(tx, task.id), run)
    events.append(tx, run, EventType.HYDRATION_COMPLETE, {"commit": terms.start_commit})
    events.append(tx, run, EventType.SESSION_STARTED, {"agent": terms.agent, "model": terms.model})
    return Assignment(
        lease=lease,
        task=tasks.get(tx, run.task_id),
        terms=terms,
        discussion=tasks.discussion(tx, run.task_id),
        work=run.work,
        approvals=tuple(approvals.of_task(tx, run.task_id)),
        record=pulls.get(tx, task.order.pull_thread) if task.order.pull else PullRecord(),
        notes=notes.kept(tx, task.order.repository),
    )


def _follow_workflow(tx: Tx, task: Task, run: Run) -> None:
    """A run that starts afresh takes the repository's commands as they are now: mended, perhaps."""
    order, then = task.order, task.order.options.workflow
    now = then and run.agreed.config.workflow(then.name)
    alike = now and then and (now.base, now.has_agent) == (then.base, then.has_agent)
    if alike and now != then and run.work.next_step is None:
        tasks.update(tx, task.id, order=order.but(options=order.options.but(workflow=now)))


def refuse(tx: Tx, run: Run, failure: Failure) -> None:
    events.append(tx, run, EventType.PREFLIGHT_FAILED, {"cause": failure.cause})
    lifecycle.fail(tx, tasks.get(tx, run.task_id), run, failure)


def heartbeat(tx: Tx, run: Run) -> None:
    run = lifecycle.renew(tx, run)
    task, budget = tasks.get(tx, run.task_id), run.agreed.budget
    if task.worked > budget.max_duration + _OVERTIME:
        lifecycle.fail(tx, task, run, budget.out_of_time())


def begin_step(tx: Tx, run: Run, name: str) -> None:
    task = tasks.get(tx, run.task_id)
    steps = {step.name: step for step in task.workflow.steps if step.stage is not Stage.DELIVER}
    if name not in steps:
        raise IllegalTransition(f"a worker's steps in this run are {', '.join(steps)}")
    lifecycle.begin_step(tx, task, run, steps[name])


def report(tx: Tx, run: Run, event: EventType, metadata: Mapping[str, JsonValue]) -> None:
    if event not in WORKER_EVENTS:
        raise IllegalTransition(f"a worker cannot report {event}")
    if event is EventType.AGENT_TOOL_CALL:
        if events.count(tx, run.task_id, event) >= (limit := run.agreed.budget.max_tool_calls):
            raise Refused(Cause.TOOL_CALL_LIMIT, limit=limit)
        messages.show_status(tx, tasks.get(tx, run.task_id))
    events.append(tx, run, event, metadata)


def checkpoint(tx: Tx, run: Run, work: Work) -> list[str]:
    """Returns the artifacts that are now unused: each conversation repeats the one before."""
    runs.update(tx, run, work=work)
    return artifacts.drop_others(tx, run, ArtifactKind.CONVERSATION, keep=work.conversation)


def finish(tx: Tx, run: Run, work: Work, ending: Ending) -> None:
    task, run = tasks.get(tx, run.task_id), runs.update(tx, run, work=work)
    ending = ending or _objection(task, run.agreed, work)
    if isinstance(ending, Failure) and ending.cause is Cause.NOTHING_CHANGED and _may_idle(task):
        _keep_earlier_pull(tx, task)
        lifecycle.succeed(tx, task, run)
    elif isinstance(ending, Failure):
        lifecycle.fail(tx, task, run, ending)
    elif ending:
        waiting.park(tx, task, run, ending)
    elif run.agreed.agent != "recipe" and nudges.after(tx, task.id, work.heard):
        lifecycle.move(
            tx, run, RunState.QUEUED, work=work.but(next_step=task.workflow.listener.name)
        )
    elif (delivery := task.workflow.stage(Stage.DELIVER)) and not _stops_at_the_patch(task):
        run = runs.update(tx, run, work=work.but(next_step=delivery[0].name))
        lifecycle.begin_step(tx, task, run, delivery[0])
    else:
        lifecycle.succeed(tx, task, run)
        if task.workflow.scans and work.scanned:
            _file_report(tx, task, run, work.scanned)


def _may_idle(task: Task) -> bool:
    return task.order.in_background and not (task.order.automatic or task.order.fixing)


def _keep_earlier_pull(tx: Tx, task: Task) -> None:
    """A campaign that is run again still answers for a pull request that it left as it was."""
    earlier = tasks.in_thread(tx, task.order.subject) if task.pull_request else []
    found = (
        e.publication for e in earlier if e.publication and e.pull_request == task.pull_request
    )
    if publication := next(found, None):
        tasks.update(tx, task.id, publication=publication)


def _file_report(tx: Tx, task: Task, run: Run, scanned: Scanned) -> None:
    severities = [severity for severity, number in scanned.summary.items() if number]
    tasks.update(tx, task.id, findings=tasks.searchable([*severities, *scanned.tools]))
    messages.notify(tx, task, run, REPORT_CREATED)
    fixing.start_unasked(tx, task, run)


def release(tx: Tx, run: Run) -> None:
    lifecycle.move(tx, run, RunState.QUEUED)


def _stops_at_the_patch(task: Task) -> bool:
    return task.workflow.writes and task.order.particulars.completion is Completion.PATCH


def _objection(task: Task, terms: Terms, work: Work) -> Failure | None:
    """Whether work is good enough is read from the evidence, whatever the worker thinks."""
    if task.workflow.reviews:
        return None if work.review else Failure(cause=Cause.NO_ANSWER)
    if task.workflow.scans:
        return None if work.scanned else Failure(cause=Cause.INTERNAL)
    if not task.workflow.writes:
        return None if work.summary else Failure(cause=Cause.NO_ANSWER)
    if work.changes is None:
        return Failure(cause=Cause.NOTHING_CHANGED)
    if task.order.fixing and not (work.rescan and work.rescan.confirms):
        return Failure(cause=Cause.NOT_FIXED)
    if work.verification is None or not work.verification.accepted:
        return Failure(cause=Cause.GATE_FAILED)
    ruling = work.verdict.ruling if work.verdict else None
    if terms.judged and not work.unaided and ruling not in (Ruling.PASS, Ruling.NEEDS_HUMAN):
        return Failure(cause=Cause.JUDGE_REJECTED)
    return work.changes.secret
