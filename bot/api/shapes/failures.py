"""A failure's category, and whether trying again can help."""

from bot.api.exchange import Json
from bot.wording.failures import explain
from core.failures import Cause, Failure
from core.tasks import Terms

C = Cause
CATEGORIES = {
    "auth": (
        C.NO_ACCESS, C.PERMISSION_MISSING, C.MODEL_KEY_REJECTED, C.WORKFLOW_PERMISSION,
        C.PUSH_REJECTED, C.SIGNING_FAILED, C.FORGE_REFUSED, C.ACCESS_WITHDRAWN,
    ),
    "network": (C.CHECKOUT_FAILED, C.MODEL_UNAVAILABLE, C.FORGE_UNAVAILABLE),
    "concurrency": (C.CONFLICT, C.BRANCH_BUSY, C.BRANCH_TAKEN, C.SUPERSEDED, C.AUTOMATIC_LIMIT),
    "compute": (C.NO_SANDBOX, C.WORKER_LOST, C.PATCH_TOO_LARGE, C.PULL_TOO_LARGE),
    "agent": (
        C.NOT_FIXED, C.BUMP_FAILED, C.SHARED_LIMIT, C.ARCHIVE_UNUSABLE,
        C.NOTHING_CHANGED, C.PATCH_UNUSABLE, C.GATE_FAILED, C.MERGE_UNFINISHED, C.JUDGE_REJECTED,
        C.NO_ANSWER, C.STUCK, C.RECIPE_FAILED, C.COST_LIMIT, C.TURN_LIMIT, C.TOKEN_LIMIT,
        C.TOOL_CALL_LIMIT, C.PROMPT_LIMIT, C.STEP_FAILED, C.CLAUDE_CODE_FAILED,
    ),
    "guardrail": (
        C.CONTENT_BLOCKED, C.CONTENT_UNCHECKED, C.POLICY_DENIED, C.SECRET_IN_PATCH,
        C.ATTACHMENT_BLOCKED, C.DENIED, C.DAILY_LIMIT, C.DEFAULT_BRANCH,
    ),
    "config": (
        C.THREAD_CLOSED, C.PULL_CLOSED, C.REPOSITORY_EMPTY, C.REPOSITORY_ARCHIVED, C.BASE_MISSING,
        C.CONFIG_INVALID, C.RECIPE_UNKNOWN, C.MODEL_MISSING, C.MODEL_NOT_OFFERED, C.MODEL_UNPRICED,
        C.MODEL_REJECTED, C.SETUP_FAILED, C.ATTACHMENT_UNSUPPORTED_AGENT,
        C.CLAUDE_CODE_MISSING, C.CLAUDE_CODE_MODEL,
    ),
    "timeout": (C.TIME_LIMIT, C.APPROVAL_TIMED_OUT, C.UPLOADS_EXPIRED),
}  # fmt: skip
_CATEGORY = {cause: name for name, causes in CATEGORIES.items() for cause in causes}
_RETRYABLE = {
    *CATEGORIES["network"],
    *(C.CONFLICT, C.BRANCH_BUSY, C.WORKER_LOST, C.GATE_FAILED, C.JUDGE_REJECTED, C.NO_ANSWER),
    *(C.STUCK, C.CONTENT_UNCHECKED, C.DAILY_LIMIT, C.APPROVAL_TIMED_OUT, C.INTERNAL),
}


def classification(failure: Failure | None, terms: Terms | None) -> Json | None:
    if failure is None:
        return None
    explained, cause = explain(failure, None, terms), failure.cause
    return {
        "code": cause.upper(),
        "category": _CATEGORY.get(cause, "unknown"),
        "title": cause.replace("_", " ").capitalize(),
        "description": "\n".join(filter(None, [explained.what, failure.output])),
        "remedy": explained.remedy,
        "retryable": cause in _RETRYABLE,
    }
