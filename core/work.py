"""What a run has produced so far. This is the checkpoint that a later run takes up."""

from core.evidence import CheckRun, Proof, Verification
from core.failures import Failure
from core.reviews import Review
from core.security.fixes import Rescan, Scanned
from core.values import Value
from core.verdict import Verdict

MAX_PATHS = 1000
"""Of a change, those that are kept by name."""


class ChangeSet(Value):
    parents: tuple[str, ...]
    tree: str
    """The git tree that the patch gives on the parent. Only this tree is published.

    With two parents, the patch applies to what git merges of them by itself.
    """
    patch: str
    """An artifact."""
    secret: Failure | None = None
    """Set if the patch added a secret. The artifact has a placeholder, and is never published."""
    paths: tuple[str, ...] = ()
    added: int = 0
    removed: int = 0


class Merge(Value):
    """The base branch, merged in because the pull request conflicts with it."""

    base: str
    conflicts: tuple[str, ...]


class Citation(Value):
    """Lines that an answer refers to."""

    path: str
    first: int
    last: int
    exists: bool


class Work(Value):
    format: int = 1
    start: str | None = None
    """The commit that the work stands on."""
    next_step: str | None = None
    """The first step after preparation that is not done. None before the first."""
    baseline: tuple[CheckRun, ...] | None = None
    leftovers: tuple[str, ...] = ()
    """Untracked paths that setup and the checks made, and that are no part of the change."""
    conversation: str | None = None
    """An artifact, which only the agent that wrote it can read."""
    feedback: str | None = None
    """What the agent must be told when it next works."""
    summary: str = ""
    """The agent's own account. It is shown as that, and decides nothing."""
    changes: ChangeSet | None = None
    verification: Verification | None = None
    proof: Proof | None = None
    verdict: Verdict | None = None
    plan: str | None = None
    """The plan that a person approved."""
    citations: tuple[Citation, ...] = ()
    screened: bool = False
    unaided: bool = False
    """A recipe went first, and the agent has not been needed."""
    heard: int = 0
    """The last nudge that the agent has been told."""
    spent_approvals: tuple[str, ...] = ()
    repairs: int = 0
    rebases: int = 0
    merge: Merge | None = None
    review: Review | None = None
    scanned: Scanned | None = None
    rescan: Rescan | None = None
    replies: dict[str, str] = {}  # noqa: RUF012
    """What the agent has to say to review threads, by their ids."""
    proposals: tuple[str, ...] = ()
    """Notes that the agent would like kept."""

    @property
    def reviewed(self) -> Review:
        """The review, for code that runs only in one."""
        if self.review is None:
            raise LookupError("this is no review")
        return self.review
