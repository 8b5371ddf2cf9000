"""A run that waits for a person. It is only rows, so it holds no worker and outlasts restarts."""

from pydantic import JsonValue
from ulid import ULID

from core.approvals import THIS_CALL, Approval, Ask, Decision, Matter
from core.credentials import APPROVAL_REQUESTED
from core.engine import journal, lifecycle
from core.engine.delivery import messages
from core.events import EventType
from core.failures import Cause, Failure
from core.states import RunState
from core.store import approvals, campaigns, events, nudges, runs, subjects, tasks
from core.store.db.transaction import Tx
from core.tasks import Run, Task
from core.text.quantities import format_duration
from core.workflows import AGENT, PUBLISH

_MILESTONES = {
    Decision.OPEN: "approval_requested",
    Decision.APPROVED: "approval_granted",
    Decision.TIMED_OUT: "approval_timed_out",
}
_AGENT_CARRIES_ON = (Matter.TOOL_CALL, Matter.QUESTION)
"""Refusing one of these leaves the agent other ways. Refusing anything else ends the task."""


class AlreadyDecided(Exception):
    pass


def park(tx: Tx, task: Task, run: Run, ask: Ask) -> None:
    terms = run.agreed
    if len(approvals.of_task(tx, task.id)) >= terms.budget.max_prompts:
        limit = {"limit": str(terms.budget.max_prompts)}
        lifecycle.fail(tx, task, run, Failure(cause=Cause.PROMPT_LIMIT, facts=limit))
        return
    name = str(ULID())
    # In a channel that hears of many tasks, each prompt begins a thread of its own.
    copies = [
        to.model_copy(update={"address": f"{to.address}/@{name}"}) for to in terms.approvals_to
    ]
    for copy in copies:
        subjects.remember(tx, copy, task.order.subject)
    family = task.order.family
    shared = [family.thread] if family and not family.discreet else []
    approval = Approval(
        id=name,
        threads=(task.order.thread, *shared, *copies),
        task_id=task.id,
        ask=ask,
        digest=ask.digest,
        created_at=tx.now,
        expires_at=tx.now + terms.config.approvals.timeout,
    )
    approvals.insert(tx, approval)
    _publicise(tx, task, lifecycle.move(tx, run, RunState.WAITING_FOR_APPROVAL), approval)
    if task.order.campaign:  # Waiting is free, so another may start.
        tx.wakes.add(campaigns.CHANGED)
    messages.notify(tx, task, run, APPROVAL_REQUESTED, approval.id)


def may_approve(tx: Tx, task: Task, approval: Approval, login: str) -> bool:
    """Beyond write access. Anyone who has that may refuse, revise or answer."""
    separate = runs.latest(tx, task.id).agreed.config.approvals.separate_approver
    own = login.lower() == task.order.requester.lower()
    return not (separate and own) or approval.ask.matter is Matter.QUESTION


def decide(
    tx: Tx,
    approval: Approval,
    status: Decision,
    by: str | None = None,
    note: str = "",
    scope: str = THIS_CALL,
) -> None:
    task, run = tasks.get(tx, approval.task_id), runs.latest(tx, approval.task_id)
    decided = approval.model_copy(update={"status": status, "by": by, "note": note, "scope": scope})
    if not approvals.decide(tx, decided):
        raise AlreadyDecided(approval.id)
    _publicise(tx, task, run, decided)
    journal.note(tx, task, "approval decided", approval=approval.id, status=status, by=by)
    if status is Decision.REVISED and approval.ask.matter is not Matter.QUESTION:
        nudges.add(tx, task.id, by or "", note)
    if status is not Decision.WITHDRAWN:
        _act_on(tx, task, run, decided)


def time_out(tx: Tx) -> None:
    for approval in approvals.overdue(tx):
        decide(tx, approval, Decision.TIMED_OUT)


def _act_on(tx: Tx, task: Task, run: Run, decided: Approval) -> None:
    matter, status = decided.ask.matter, decided.status
    if matter in _AGENT_CARRIES_ON:
        if status is Decision.TIMED_OUT:
            messages.announce_lapse(tx, task, decided)
        lifecycle.move(tx, run, RunState.QUEUED)
    elif status is Decision.DENIED:
        facts = {"by": decided.by or ""}
        lifecycle.fail(tx, task, run, Failure(cause=Cause.DENIED, facts=facts, output=decided.note))
    elif status is Decision.TIMED_OUT:
        facts = {"limit": format_duration(decided.expires_at - decided.created_at)}
        lifecycle.fail(tx, task, run, Failure(cause=Cause.APPROVAL_TIMED_OUT, facts=facts))
    elif matter is not Matter.PATCH:
        lifecycle.move(tx, run, RunState.QUEUED)
    elif status is Decision.APPROVED and (
        run.agreed.recipe or not nudges.after(tx, task.id, run.work.heard)
    ):
        lifecycle.begin_step(tx, task, run, PUBLISH)
    else:
        lifecycle.move(tx, run, RunState.QUEUED, work=run.work.but(next_step=AGENT.name))


def _publicise(tx: Tx, task: Task, run: Run, approval: Approval) -> None:
    details: dict[str, JsonValue] = {
        "request_id": approval.id,
        "matter": approval.ask.matter,
        "status": approval.status,
        "by": approval.by,
        "severity": approval.ask.severity,
        "scope": approval.scope,
        "timeout_s": round(approval.expires_at - approval.created_at),
        "matching_rule_ids": [reason.rule for reason in approval.ask.reasons],
    }
    milestone = _MILESTONES.get(approval.status, "approval_denied")
    events.append(tx, run, EventType.AGENT_MILESTONE, {"milestone": milestone, "details": details})
    messages.show_prompt(tx, approval)
    messages.show_status(tx, task, at_once=True)
