"""What a task may say of itself that a comment has no words for."""

from enum import StrEnum

from core.values import Value


class Completion(StrEnum):
    """How far a task goes before it counts as done."""

    REPORT = "ANALYSIS_REPORT_CREATED"
    PATCH = "PATCH_READY_FOR_REVIEW"
    BRANCH = "BRANCH_PUSHED"
    PULL_REQUEST = "PR_CREATED"
    MERGE = "PR_MERGED"


class RiskLevel(StrEnum):
    LOW = "LOW"
    MEDIUM = "MEDIUM"
    HIGH = "HIGH"
    CRITICAL = "CRITICAL"

    def exceeds(self, other: "RiskLevel") -> bool:
        return list(RiskLevel).index(self) > list(RiskLevel).index(other)


class Attachment(Value):
    id: str
    type: str
    filename: str
    content_type: str
    size: int
    screening: str = "passed"
    """Or `pending`, until its upload is confirmed, or `blocked`."""


class Particulars(Value):
    source: str = ""
    """How it was asked for, if its thread's channel does not say."""
    completion: Completion = Completion.PULL_REQUEST
    commit: str | None = None
    on_branch: bool = False
    """It starts from its own branch, if that exists, although no pull request comes from there."""
    risk: RiskLevel = RiskLevel.LOW
    capabilities: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()
    approval_timeout: float | None = None
    scopes: tuple[str, ...] = ()
    """Tool calls that the requester approves in advance."""
    trace: bool = False
    labels: tuple[str, ...] = ()
    attachments: tuple[Attachment, ...] = ()

    @property
    def awaits_uploads(self) -> bool:
        return any(attachment.screening != "passed" for attachment in self.attachments)


class Needs(Value):
    """What a run asks of its worker."""

    host: str = ""
    language: str = ""
    risk: RiskLevel = RiskLevel.LOW
    capabilities: tuple[str, ...] = ()


class Offer(Value):
    """What a worker takes on. With no hosts or no languages named, it takes any."""

    hosts: tuple[str, ...] = ()
    languages: tuple[str, ...] = ()
    risk: RiskLevel = RiskLevel.CRITICAL
    capabilities: tuple[str, ...] = ()

    def meets(self, needs: Needs) -> bool:
        def among(name: str, offered: tuple[str, ...]) -> bool:
            return name.lower() in map(str.lower, offered)

        choices = ((needs.host, self.hosts), (needs.language, self.languages))
        return (
            all(among(name, offered) for name, offered in choices if name and offered)
            and all(among(name, self.capabilities) for name in needs.capabilities)
            and not needs.risk.exceeds(self.risk)
        )


ANYTHING = Offer()
