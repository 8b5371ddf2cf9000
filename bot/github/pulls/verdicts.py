"""The check run that carries the verdict of a review or a scan."""

from bot.github import objects
from bot.github.api import Api
from bot.handlers.checks import FIX_BUTTON, REVIEW_CHECK, SCAN_CHECK
from bot.wording import progress, reviews, scans
from bot.wording.markdown import shorten
from core.reviews import Finding, Severity
from core.states import RunState
from core.tasks import TaskView
from core.text.cleaning import visible

_MOST_ANNOTATIONS = 50
_MAX_SUMMARY = 16_000
"""GitHub takes 65,535 bytes, and a character can have four."""
_ENDINGS = {RunState.CANCELLED: "cancelled", RunState.EXPIRED: "timed_out"}
_FIX = {"label": "Fix these", "description": "Fix the open findings", "identifier": FIX_BUTTON}

_Verdict = tuple[str, str, list[Finding], bool]
"""A title, a summary, what is open, and whether something was not looked at."""


def check_run(view: TaskView, marker: str, prefix: str) -> dict[str, object]:
    title, summary, findings, partial = (_of_scan if view.task.workflow.scans else _of_review)(
        view, prefix
    )
    output = {"title": title, "summary": shorten(summary, _MAX_SUMMARY)}
    run = {"name": _name(view), "external_id": _external_id(view, marker), "output": output}
    if not view.run.finished:
        return {**run, "status": "in_progress"}
    if view.run.failure:
        ending = _ENDINGS.get(view.run.state, "failure")
        return {**run, "status": "completed", "conclusion": ending}

    on_lines = [finding for finding in findings if finding.side == "RIGHT" and finding.code]
    conclusion = "neutral" if findings or partial else "success"
    return {
        **run,
        "status": "completed",
        "conclusion": "failure" if any(f.severity.serious for f in findings) else conclusion,
        "output": {**output, "annotations": [_annotation(f) for f in on_lines[:_MOST_ANNOTATIONS]]},
        "actions": [_FIX] if findings else [],
    }


async def find(api: Api, view: TaskView, marker: str) -> str | None:
    order = view.task.order
    url = f"/repos/{order.repository.name}/commits/{order.on_pull.head}/check-runs"
    asked = {"check_name": _name(view), "filter": "all", "per_page": "100"}
    async for each in api.getiter(
        url + "{?check_name,filter,per_page}", asked, iterable_key="check_runs"
    ):
        if (run := objects.CheckRun.model_validate(each)).external_id == _external_id(view, marker):
            return str(run.id)
    return None


def _name(view: TaskView) -> str:
    return SCAN_CHECK if view.task.workflow.scans else REVIEW_CHECK


def _of_review(view: TaskView, prefix: str) -> _Verdict:
    review = view.run.work.review
    return reviews.title(view), reviews.summary(view, prefix), review.open if review else [], False


def _of_scan(view: TaskView, prefix: str) -> _Verdict:
    scanned = view.run.work.scanned
    if scanned is None or view.run.state is not RunState.SUCCEEDED:
        title = "The scan did not finish" if view.run.finished else "Scanning"
        return title, progress.headline(view, prefix), [], True
    findings = [
        Finding(
            path=issue.file,
            first=max(issue.line, 1),
            last=max(issue.line, 1),
            severity=issue.severity,
            title=issue.rule_id[:200],
            body=f"{issue.message} {issue.suggestion}",
            code="" if scans.is_discreet(view) else issue.fingerprint,  # No code, no annotation.
        )
        for issue in scanned.worst
    ]
    return (
        scans.title(scanned, on_pull=True),
        scans.result(view, scanned, prefix),
        findings,
        scanned.partial,
    )


def _external_id(view: TaskView, marker: str) -> str:
    return f"shipmate:{view.task.order.on_pull.number}:{marker}"


def _annotation(finding: Finding) -> dict[str, object]:
    mild = "notice" if finding.severity is Severity.LOW else "warning"
    return {
        "path": finding.path,
        "start_line": finding.first,
        "end_line": finding.last,
        "annotation_level": "failure" if finding.severity.serious else mild,
        "title": visible(finding.title),
        "message": visible(finding.body or finding.title),
    }
