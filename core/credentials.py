"""What lets a program act as a person, and where a person wants to be told of their tasks."""

from enum import StrEnum, auto

from core.values import Value


class CredentialKind(StrEnum):
    KEY = auto()
    WEBHOOK = auto()
    SESSION = auto()
    """A browser that is signed in to the dashboard."""


class Credential(Value):
    id: str
    kind: CredentialKind
    owner: str
    name: str
    scopes: tuple[str, ...] = ()
    digest: str | None = None
    """Of a key, which is not kept."""
    secret: str | None = None
    """Encrypted: a webhook's, or the token with which a session began."""
    created_at: float
    expires_at: float | None = None
    revoked_at: float | None = None

    def is_valid(self, now: float) -> bool:
        return self.revoked_at is None and (self.expires_at is None or now < self.expires_at)


class Subscription(Value):
    id: str
    owner: str
    task_id: str | None = None
    """Set for one task's callback."""
    url: str
    secret: str | None = None
    """Encrypted."""
    events: tuple[str, ...]
    failures: int = 0
    """Events in a row that could not be delivered."""
    created_at: float
    disabled_at: float | None = None


TASK_COMPLETED, TASK_FAILED = "task.completed", "task.failed"
APPROVAL_REQUESTED, REPORT_CREATED = "approval.requested", "report.created"
