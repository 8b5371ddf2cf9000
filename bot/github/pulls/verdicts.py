"""The check run that carries a review's verdict."""

from bot.github import objects
from bot.github.api import Api
from bot.handlers.checks import FIX_BUTTON
from bot.wording import reviews
from bot.wording.markdown import shorten
from core.reviews import Finding, Severity
from core.states import RunState
from core.tasks import TaskView
from core.text.cleaning import visible

NAME = "Shipmate review"
_MOST_ANNOTATIONS = 50
_MAX_SUMMARY = 16_000
"""GitHub takes 65,535 bytes, and a character can have four."""
_ENDINGS = {RunState.CANCELLED: "cancelled", RunState.EXPIRED: "timed_out"}
_FIX = {"label": "Fix these", "description": "Fix the open findings", "identifier": FIX_BUTTON}


def check_run(view: TaskView, marker: str, prefix: str) -> dict[str, object]:
    output = {
        "title": reviews.title(view),
        "summary": shorten(reviews.summary(view, prefix), _MAX_SUMMARY),
    }
    run = {"name": NAME, "external_id": _external_id(view, marker), "output": output}
    if not view.run.finished:
        return {**run, "status": "in_progress"}
    if view.run.failure:
        ending = _ENDINGS.get(view.run.state, "failure")
        return {**run, "status": "completed", "conclusion": ending}

    review = view.run.work.reviewed
    on_lines = [finding for finding in review.open if finding.side == "RIGHT" and finding.code]
    conclusion = "neutral" if review.open else "success"
    return {
        **run,
        "status": "completed",
        "conclusion": "failure" if any(f.severity.serious for f in review.open) else conclusion,
        "output": {**output, "annotations": [_annotation(f) for f in on_lines[:_MOST_ANNOTATIONS]]},
        "actions": [_FIX] if review.open else [],
    }


async def find(api: Api, view: TaskView, marker: str) -> str | None:
    order = view.task.order
    url = f"/repos/{order.repository.name}/commits/{order.on_pull.head}/check-runs"
    asked = {"check_name": NAME, "filter": "all", "per_page": "100"}
    async for each in api.getiter(
        url + "{?check_name,filter,per_page}", asked, iterable_key="check_runs"
    ):
        if (run := objects.CheckRun.model_validate(each)).external_id == _external_id(view, marker):
            return str(run.id)
    return None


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
