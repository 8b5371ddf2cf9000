"""The append-only log's entries. Names are stored, and clients match on them."""

from enum import StrEnum, auto

from pydantic import JsonValue

from core.values import Value

PREVIEW = 300
"""Characters of any text that an event quotes."""


class EventType(StrEnum):
    """Beside these, each step logs `{name}_started`, then `{name}_completed` or `_failed`."""

    TASK_CREATED = auto()
    UPLOADS_CONFIRMED = auto()
    ATTACHMENT_BLOCKED = auto()
    API_COMMAND = auto()
    BRANCH_PUSHED = auto()
    TASK_RETRIED = auto()
    TASK_STEERED = auto()
    AUTOMATIC_RUN = auto()
    TASK_COMPLETED = auto()
    TASK_FAILED = auto()
    TASK_CANCELLED = auto()
    TASK_TIMED_OUT = auto()
    RUN_STATE_CHANGED = auto()
    PREFLIGHT_FAILED = auto()
    HYDRATION_STARTED = auto()
    HYDRATION_COMPLETE = auto()
    SESSION_STARTED = auto()
    PR_CREATED = auto()
    PR_MERGED = auto()
    REVIEW_POSTED = auto()
    PROGRESS = auto()
    AGENT_TURN = auto()
    AGENT_TOOL_CALL = auto()
    AGENT_TOOL_RESULT = auto()
    AGENT_COST_UPDATE = auto()
    AGENT_ERROR = auto()
    AGENT_BLOCKED = auto()
    AGENT_MILESTONE = auto()


WORKER_EVENTS = frozenset(
    {EventType.PROGRESS, *(kind for kind in EventType if kind.startswith("agent_"))}
) - {EventType.AGENT_COST_UPDATE}
"""What a worker may report. Status and cost are the engine's to state."""


class Event(Value):
    id: str
    """A ULID, greater than that of the task's event before."""
    type: str
    at: float
    metadata: dict[str, JsonValue]


def preview(text: str) -> str:
    return text if len(text) <= PREVIEW else text[: PREVIEW - 1] + "…"
