"""Every way in which a request is refused, as a status and a code."""

from collections.abc import Mapping

from bot.wording.failures import explain
from core.control import LeaseLost
from core.engine.background.campaigning import CampaignUnderWay
from core.failures import Cause, Refused, Unavailable
from core.states import IllegalTransition
from core.store.db.backend import StoreUnavailable

_REFUSALS: Mapping[Cause, tuple[int, str]] = {
    Cause.CREDENTIAL_PASTED: (400, "VALIDATION_ERROR"),
    Cause.PATTERN_BLOCKED: (400, "VALIDATION_ERROR"),
    Cause.ATTACHMENT_BLOCKED: (400, "ATTACHMENT_BLOCKED"),
    Cause.BRANCH_TAKEN: (409, "BRANCH_TAKEN"),
    Cause.REVIEW_UNDER_WAY: (409, "REVIEW_UNDER_WAY"),
    Cause.NOTHING_KEPT: (409, "ILLEGAL_TRANSITION"),
    Cause.UPLOADS_EXPIRED: (410, "UPLOADS_EXPIRED"),
    Cause.NO_ACCESS: (422, "REPO_NOT_FOUND_OR_NO_ACCESS"),
    Cause.FORGE_REFUSED: (422, "REPO_NOT_FOUND_OR_NO_ACCESS"),
    Cause.PERMISSION_MISSING: (422, "INSUFFICIENT_GITHUB_REPO_PERMISSIONS"),
    Cause.TOO_MANY_TASKS: (429, "RATE_LIMIT_EXCEEDED"),
    Cause.TOO_MANY_NUDGES: (429, "RATE_LIMIT_EXCEEDED"),
}


class ApiError(Exception):
    def __init__(
        self,
        status: int,
        code: str,
        message: str,
        retry_after: float = 60,
        details: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(message)
        self.status = status
        self.code = code
        self.message = message
        self.retry_after = retry_after
        self.details = details


def invalid(field: str, problem: str, code: str = "VALIDATION_ERROR") -> ApiError:
    return ApiError(400, code, f"{field}: {problem}.")


def forbidden(message: str) -> ApiError:
    return ApiError(403, "FORBIDDEN", message)


def not_found(what: str) -> ApiError:
    return ApiError(404, f"{what.upper().replace(' ', '_')}_NOT_FOUND", f"There is no such {what}.")


def too_often(what: str, retry_after: float) -> ApiError:
    return ApiError(429, "RATE_LIMIT_EXCEEDED", f"The limit is {what}.", retry_after)


def as_api_error(error: Exception) -> ApiError | None:
    """None for a fault of our own."""
    match error:
        case ApiError():
            return error
        case Refused(failure=failure):
            status, code = _REFUSALS.get(failure.cause, (422, failure.cause.upper()))
            explained = explain(failure, prefix=None)
            said = filter(None, [explained.what, failure.output, explained.remedy])
            return ApiError(status, code, " ".join(said))
        case StoreUnavailable():
            return ApiError(503, "SERVICE_UNAVAILABLE", "Shipmate cannot reach its storage.", 5)
        case Unavailable():
            return ApiError(
                502, "GITHUB_UNREACHABLE", f"Try again: {error}", error.retry_after or 5
            )
        case CampaignUnderWay(campaign=other):
            message = f"Your campaign {other.plan.name} has not ended. Its id is {other.id}."
            return ApiError(409, "CAMPAIGN_UNDER_WAY", message, details={"campaign_id": other.id})
        case LeaseLost():
            return ApiError(409, "LEASE_LOST", "The run was cancelled or given to another worker.")
        case IllegalTransition():
            return ApiError(409, "ILLEGAL_TRANSITION", f"{str(error).capitalize()}.")
    return None
