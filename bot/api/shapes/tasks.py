"""Tasks and their events."""

from bot.api.exchange import Json
from bot.api.shapes import reports
from bot.api.shapes.failures import classification
from bot.api.shapes.times import moment
from core.approvals import Decision
from core.budget import MICROS
from core.control import ArtifactKind
from core.events import Event, EventType
from core.evidence import Result, Verification, only_reads
from core.failures import Cause
from core.particulars import Attachment, Completion
from core.states import TaskStatus
from core.store import artifacts, events, runs
from core.store.db.transaction import Tx
from core.tasks import Task, TaskView


def summary(task: Task) -> Json:
    order = task.order
    on_pull = order.pull is not None and order.pull.number == order.issue
    return {
        "task_id": task.id,
        "status": task.status,
        "repo": order.repository.name or None,
        "issue_number": None if on_pull else order.issue,
        "pr_number": order.pull.number if order.pull else task.pull_request,
        "resolved_workflow": {"id": task.workflow.id, "version": task.workflow.version},
        "resolved_assets": None,
        "task_description": order.instruction or None,
        "branch_name": order.pull.branch
        if order.pull and not task.workflow.writes
        else task.branch,
        "pr_url": (task.publication and task.publication.url) or (order.pull and order.pull.url),
        "labels": order.particulars.labels,
        "created_at": moment(task.created_at),
        "updated_at": moment(task.updated_at),
    }


def detail(tx: Tx, view: TaskView) -> Json:
    task, run, particulars = view.task, view.run, view.task.order.particulars
    budget = run.terms.budget if run.terms else task.order.options.limits
    started, ended = runs.first_leased(tx, task.id), task.completed_at if task.ended else None
    turn = events.latest(tx, run, EventType.AGENT_TURN)
    cancelled = run.failure is not None and run.failure.cause is Cause.CANCELLED
    error = None if cancelled else classification(run.failure, run.terms)
    progress = events.latest(tx, run, EventType.PROGRESS) if task.workflow.scans else None
    queued = task.status is TaskStatus.QUEUED
    return {
        **summary(task),
        **checks_passed(run.work.verification),
        "channel_source": particulars.source or task.order.thread.channel,
        "completion_mode": _completion(task),
        "session_id": run.id if run.leased_at else None,
        "error_message": error and _message(error),
        "error_classification": error,
        "prompt_version": turn.metadata.get("prompt_version") if turn else None,
        "started_at": moment(started),
        "completed_at": moment(ended),
        "queued_at": None if particulars.awaits_uploads else moment(run.created_at),
        "purged_at": moment(task.purged_at),
        "otel_trace_id": task.trace_id,
        "trace": particulars.trace,
        "trace_s3_uri": f"/v1/tasks/{task.id}/trace" if particulars.trace and ended else None,
        "artifact_uri": _artifact_path(tx, view),
        "awaiting_approval_request_id": next(
            (a.id for a in view.approvals if a.status is Decision.OPEN), None
        ),
        "duration_s": round(ended - (started or ended), 3) if ended else None,
        "cost_usd": (view.usage.cost_micros - view.reserved_micros) / MICROS if started else None,
        "max_turns": budget.max_turns,
        "max_budget_usd": budget.max_cost_usd,
        "turns_attempted": view.usage.turns if started else None,
        "turns_completed": events.count(tx, task.id, EventType.AGENT_TURN) if started else None,
        "approval_gate_count": len(view.approvals),
        "approval_gate_cap": run.terms.budget.max_prompts if run.terms else None,
        "queue_position": runs.position(tx, run) if queued else None,
        "progress": progress
        and {name: progress.metadata.get(name) for name in ("phase", "percent")},
        "parent_id": parent.id if (parent := task.order.family or task.order.campaign) else None,
        "estimated_wait_s": None,
        "attachments": [_attachment(each) for each in particulars.attachments] or None,
        "result": _result(view, started) if task.completed_at and not task.purged_at else None,
    }


def checks_passed(verification: Verification | None) -> Json:
    def passed(*, lint: bool) -> bool | None:
        checks = verification.checks if verification else ()
        results = [c.after.result for c in checks if only_reads(c.after.command) == lint]
        return all(result is Result.PASSED for result in results) if results else None

    return {"build_passed": passed(lint=False), "lint_passed": passed(lint=True)}


def event(entry: Event) -> Json:
    return {
        "event_id": entry.id,
        "event_type": entry.type,
        "timestamp": moment(entry.at),
        "metadata": entry.metadata,
    }


def _message(error: Json) -> str:
    """An attachment's fault has the same code here as in an answer that refuses it."""
    sentence = str(error["description"]).partition("\n")[0]
    return (
        f"{error['code']}: {sentence}"
        if error["code"].startswith(("ATTACH", "UPLOAD"))
        else sentence
    )


def _completion(task: Task) -> Completion:
    if not task.workflow.writes:
        return Completion.REPORT
    return task.order.particulars.completion if task.workflow.delivers else Completion.PATCH


def _artifact_path(tx: Tx, view: TaskView) -> str | None:
    name = view.run.work.changes and view.run.work.changes.patch
    if view.run.finished and not view.task.workflow.writes:
        own = (a for a in artifacts.of_task(tx, view.task.id) if a.run_id == view.run.id)
        name = next((each.id for each in own if each.kind == ArtifactKind.REPORT), None)
    return f"/v1/artifacts/{name}/content" if name else None


def _attachment(attachment: Attachment) -> Json:
    return {
        "attachment_id": attachment.id,
        "type": attachment.type,
        "filename": attachment.filename,
        "content_type": attachment.content_type,
        "size_bytes": attachment.size,
        "screening_status": attachment.screening,
    }


def _result(view: TaskView, started: float | None) -> Json:
    task, work, published = view.task, view.run.work, view.task.publication
    ended, changed = task.completed_at or task.created_at, work.changes or published
    findings = work.review and [
        {"line": f.last, **f.model_dump(include={"path", "severity", "title", "body"})}
        for f in work.review.open
    ]
    return {
        "summary": work.summary,
        "answer": None if task.workflow.writes else work.summary or None,
        "changed_files": changed.paths if changed else [],
        "branch": task.branch if published else None,
        "commit": published.commit if published else None,
        "pr_url": (published and published.url) or None,
        "findings": findings,
        "report": reports.summary(task, view.run),
        "timings": {
            "queued_s": round((started or ended) - task.created_at, 3),
            "worked_s": round(task.worked, 3),
            "total_s": round(ended - task.created_at, 3),
        },
    }
