"""What a repository's people want later tasks to know, and what the agent proposes to add."""

from collections.abc import Iterable

from core.limits import DAY
from core.tasks import Task
from core.text.cleaning import visible
from core.threads import Discussion, Thread
from core.values import Value

MAX_LENGTH = 500
MAX_NOTES = 50
"""Of one repository. Every task pays for all of them."""
MAX_PROPOSED = 2
"""By one task."""
MAX_WAITING = 10
"""Proposals in one repository."""
WAIT_DAYS = 14
WAIT = WAIT_DAYS * DAY


class Note(Value):
    id: int = 0
    """0 until it is stored."""
    text: str
    author: str = ""
    """Empty if the agent wrote it."""
    at: float
    thread: str = ""
    """The key of the thread where it was said."""
    for_readers: bool = False
    """It was said where the repository's readers can see it."""
    task_id: str | None = None
    """The task that proposed it."""
    approved_by: str | None = None
    lapses_at: float | None = None
    """Set for as long as it is only a proposal."""

    @property
    def waits(self) -> bool:
        return self.lapses_at is not None

    @property
    def marker(self) -> str:
        return f"proposal:{self.id}"

    def says(self, text: str) -> bool:
        return _gist(self.text) == _gist(text)


def said_in(thread: Thread, text: str, at: float) -> Note:
    return Note(text=text, at=at, thread=thread.key, for_readers=thread.number is not None)


def is_on_feedback(task: Task, discussion: Discussion) -> bool:
    """A person has said what to change in a pull request. Red CI or a conflict teaches no rule."""
    order = task.order
    said = bool(discussion.remarks or order.instruction)
    return task.workflow.writes and order.pull is not None and not order.automatic and said


def as_proposed(text: str) -> str:
    """One line with nothing unseen, so that a person approves all that a model will read."""
    return " ".join(visible(text).split())


def fit_to_propose(texts: Iterable[str]) -> tuple[str, ...]:
    """The rest are dropped, not refused: a proposal is no reason for a task to fail."""
    lines = dict.fromkeys(as_proposed(text) for text in texts if len(text) <= MAX_LENGTH)
    return tuple(filter(None, lines))[:MAX_PROPOSED]


def _gist(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip(".!")
