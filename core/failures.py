"""Why a run stopped, as facts. Each channel has the words."""

from enum import StrEnum, auto

from core.values import Value


class Cause(StrEnum):
    # Found before there is a task
    CREDENTIAL_PASTED = auto()
    PATTERN_BLOCKED = auto()
    TOO_MANY_TASKS = auto()
    TOO_MANY_NUDGES = auto()
    BRANCH_TAKEN = auto()
    NOTHING_KEPT = auto()
    REVIEW_UNDER_WAY = auto()
    # Found in what was attached
    UPLOADS_EXPIRED = auto()
    ATTACHMENT_BLOCKED = auto()
    ATTACHMENT_UNSUPPORTED_AGENT = auto()
    # Found by the pre-flight
    THREAD_CLOSED = auto()
    PULL_CLOSED = auto()
    REPOSITORY_EMPTY = auto()
    REPOSITORY_ARCHIVED = auto()
    BASE_MISSING = auto()
    DEFAULT_BRANCH = auto()
    NO_ACCESS = auto()
    ACCESS_WITHDRAWN = auto()
    NOT_ON_THIS_HOST = auto()
    PERMISSION_MISSING = auto()
    CONFIG_INVALID = auto()
    RECIPE_UNKNOWN = auto()
    MODEL_MISSING = auto()
    MODEL_NOT_OFFERED = auto()
    # Found by the worker
    NO_SANDBOX = auto()
    CHECKOUT_FAILED = auto()
    SETUP_FAILED = auto()
    RECIPE_FAILED = auto()
    STEP_FAILED = auto()
    MODEL_UNPRICED = auto()
    MODEL_KEY_REJECTED = auto()
    MODEL_REJECTED = auto()
    MODEL_UNAVAILABLE = auto()
    CLAUDE_CODE_MISSING = auto()
    CLAUDE_CODE_MODEL = auto()
    CLAUDE_CODE_FAILED = auto()
    NOTHING_CHANGED = auto()
    PATCH_TOO_LARGE = auto()
    PATCH_UNUSABLE = auto()
    GATE_FAILED = auto()
    CONFLICT = auto()
    MERGE_UNFINISHED = auto()
    PULL_TOO_LARGE = auto()
    CONTENT_BLOCKED = auto()
    CONTENT_UNCHECKED = auto()
    POLICY_DENIED = auto()
    SECRET_IN_PATCH = auto()
    JUDGE_REJECTED = auto()
    NO_ANSWER = auto()
    STUCK = auto()
    ARCHIVE_UNUSABLE = auto()
    BUMP_FAILED = auto()
    NOT_FIXED = auto()
    # Limits
    COST_LIMIT = auto()
    TURN_LIMIT = auto()
    TIME_LIMIT = auto()
    TOKEN_LIMIT = auto()
    TOOL_CALL_LIMIT = auto()
    PROMPT_LIMIT = auto()
    DAILY_LIMIT = auto()
    SHARED_LIMIT = auto()
    AUTOMATIC_LIMIT = auto()
    # Found while publishing
    WORKFLOW_PERMISSION = auto()
    PUSH_REJECTED = auto()
    SIGNING_FAILED = auto()
    BRANCH_BUSY = auto()
    FORGE_REFUSED = auto()
    FORGE_UNAVAILABLE = auto()
    # The rest
    CANCELLED = auto()
    CLOSED = auto()
    SUPERSEDED = auto()
    DENIED = auto()
    APPROVAL_TIMED_OUT = auto()
    WORKER_LOST = auto()
    INTERNAL = auto()


DEAD_ENDS = frozenset(
    {
        Cause.RECIPE_FAILED,
        Cause.STEP_FAILED,
        Cause.NOTHING_CHANGED,
        Cause.PATCH_TOO_LARGE,
        Cause.PATCH_UNUSABLE,
        Cause.GATE_FAILED,
        Cause.CONFLICT,
        Cause.MERGE_UNFINISHED,
        Cause.POLICY_DENIED,
        Cause.SECRET_IN_PATCH,
        Cause.JUDGE_REJECTED,
        Cause.NO_ANSWER,
        Cause.STUCK,
        Cause.BUMP_FAILED,
        Cause.NOT_FIXED,
        Cause.CANCELLED,
        Cause.DENIED,
    }
)
"""After these a retry starts afresh. After any other it goes on from the checkpoint."""


class Failure(Value):
    cause: Cause
    facts: dict[str, str] = {}  # noqa: RUF012
    """Names and figures for the wording. Any of them may be somebody else's text."""
    output: str = ""
    """What a command, the model or a service said."""


class Refused(Exception):
    """Trying again would get the same answer: stop, and say why."""

    def __init__(self, cause: Cause, output: str = "", **facts: object) -> None:
        super().__init__(f"{cause}: {output}" if output else cause)
        self.failure = Failure(
            cause=cause, output=output, facts={name: str(fact) for name, fact in facts.items()}
        )


class Unavailable(Exception):
    """A service did not answer properly, and may or may not have acted: try again later."""

    def __init__(self, message: str, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class HeldBack(Unavailable):
    """We did not call, to keep to a rate limit. Nothing failed, so no attempt is used up."""

    retry_after: float

    def __init__(self, message: str, retry_after: float) -> None:
        super().__init__(message, retry_after)


STRAGGLING = 10
"""Seconds for which a request may still take effect. After that, GitHub ends it."""


class StillUnderWay(Unavailable):
    """A post got no answer, and may yet appear: looking for it at once would prove nothing."""
