"""Something that waits for a person, and what they decided."""

import hashlib
from collections.abc import Iterable
from enum import StrEnum, auto

from core.threads import Thread
from core.values import Value

MAX_SUBJECT = 40_000
"""What cannot be shown whole cannot be approved."""
THIS_CALL = "this_call"


class Matter(StrEnum):
    TOOL_CALL = auto()
    PLAN = auto()
    PATCH = auto()
    ATTEMPT = auto()
    QUESTION = auto()


class Reason(Value):
    rule: str
    text: str
    """A sentence, which may be a repository's or a model's."""
    paths: tuple[str, ...] = ()


class Ask(Value):
    matter: Matter
    subject: str
    """The call, plan or question as it is shown. For a patch or an attempt, the patch's hash."""
    patch: str | None = None
    """The artifact with that hash."""
    tool: str = ""
    hosts: tuple[str, ...] = ()
    reasons: tuple[Reason, ...] = ()
    severity: str = "medium"

    @property
    def digest(self) -> str:
        """A decision holds for this, and so for no other version of the same thing."""
        shown = self.model_dump_json(include={"matter", "subject", "tool", "hosts"})
        return hashlib.sha256(shown.encode()).hexdigest()

    def is_granted_in(self, approvals: Iterable["Approval"]) -> bool:
        return any(a.digest == self.digest and a.status is Decision.APPROVED for a in approvals)


class Decision(StrEnum):
    OPEN = auto()
    APPROVED = auto()
    DENIED = auto()
    REVISED = auto()
    """Answered with an instruction, or for a question, with its answer."""
    TIMED_OUT = auto()
    WITHDRAWN = auto()


class Approval(Value):
    id: str
    task_id: str
    ask: Ask
    digest: str
    threads: tuple[Thread, ...] = ()
    """Each has a copy of the prompt."""
    status: Decision = Decision.OPEN
    by: str | None = None
    note: str = ""
    scope: str = THIS_CALL
    created_at: float
    expires_at: float
    decided_at: float | None = None

    @property
    def marker(self) -> str:
        return f"approval:{self.id}"


class Nudge(Value):
    """Something that a person said to a task while it was under way."""

    id: int
    author: str
    text: str
    at: float = 0
