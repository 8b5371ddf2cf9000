"""How templates put values into words."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from bot.web.prose import as_html
from core import workflows
from core.budget import MICROS
from core.campaigns import CampaignState, Standing
from core.limits import DAY, HOUR
from core.states import TaskStatus
from core.tasks import Task
from core.text.cleaning import visible
from core.text.quantities import format_duration, format_usd
from core.text.shortening import one_line

_KINDS = {
    workflows.PLANNED.id: "Plan",
    workflows.ASK.id: "Question",
    workflows.GENERAL.id: "Report",
    workflows.PULL_REVIEW.id: "Review",
    workflows.SCAN.id: "Scan",
    workflows.SECURITY_FIX.id: "Security fix",
}
_STANDINGS = {
    TaskStatus.PENDING_UPLOADS: ("Awaits uploads", "muted"),
    TaskStatus.QUEUED: ("Queued", "muted"),
    TaskStatus.HYDRATING: ("Preparing", "busy"),
    TaskStatus.RUNNING: ("Running", "busy"),
    TaskStatus.AWAITING_APPROVAL: ("Waiting", "warn"),
    TaskStatus.FINALIZING: ("Publishing", "busy"),
    TaskStatus.COMPLETED: ("Done", "good"),
    TaskStatus.FAILED: ("Failed", "bad"),
    TaskStatus.CANCELLED: ("Cancelled", "muted"),
    TaskStatus.TIMED_OUT: ("Timed out", "bad"),
}
_TONES: dict[str, tuple[CampaignState | Standing, ...]] = {
    "busy": (CampaignState.SELECTING, CampaignState.RUNNING, Standing.RUNNING),
    "good": (CampaignState.COMPLETED, Standing.CHANGED, Standing.OPEN, Standing.MERGED),
    "warn": (
        CampaignState.AWAITING_APPROVAL,
        CampaignState.PAUSED,
        Standing.WAITING,
        Standing.SKIPPED,
    ),
    "bad": (CampaignState.STOPPED, Standing.FAILED),
}


def tone(state: str) -> str:
    """Of a campaign, or one of its repositories."""
    return next((name for name, states in _TONES.items() if state in states), "muted")


def kind(workflow: str) -> str:
    return _KINDS.get(workflow, "Change")


def exact_kind(task: Task) -> str:
    """Its kind, more exactly than lists are filtered by."""
    order = task.order
    if own := order.options.workflow:
        return f"Workflow {own.name}"
    return "Recipe first" if order.workflow == workflows.RECIPE_FIRST.id else kind(order.workflow)


def standing(task: Task) -> tuple[str, str]:
    """A word, and its colour."""
    if task.awaits_merge:
        return "Awaits merge", "warn"
    return ("Merged", "good") if task.merged_at else _STANDINGS[task.status]


def named(task: Task) -> str:
    order = task.order
    return one_line(visible(order.title or order.instruction), 200) or f"Task {task.id}"


def ago(seconds: float) -> str:
    for size, unit in ((DAY, "d"), (HOUR, "h"), (60, "min")):
        if seconds >= size:
            return f"{int(seconds // size)} {unit} ago"
    return "just now"


def utc(moment: float, form: str = "%Y-%m-%d %H:%M:%S UTC") -> str:
    return datetime.fromtimestamp(moment, UTC).strftime(form)


def usd(micros: float) -> str:
    return format_usd(micros / MICROS)


ALL: dict[str, Callable[..., Any]] = {
    **{
        each.__name__: each
        for each in (kind, exact_kind, tone, standing, named, ago, utc, usd, visible)
    },
    "dollars": format_usd,
    "duration": format_duration,
    "prose": as_html,
}
