"""Refusals, in GitHub's words."""

import orjson
from aiohttp import web

DOCUMENTATION = "https://docs.github.com/rest"


class ApiError(Exception):
    def __init__(self, status: int, message: str, *errors: dict[str, str] | str) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.errors = errors

    @property
    def reason(self) -> str:
        """The refusal as a sentence for a person."""
        reasons = [
            each
            if isinstance(each, str)
            else each.get("message") or f"The {each['field']} is not valid."
            for each in self.errors
        ]
        return " ".join(reasons) or self.message

    def response(self) -> web.Response:
        body = {
            "message": self.message,
            **({"errors": self.errors} if self.errors else {}),
            "documentation_url": DOCUMENTATION,
        }
        return json_response(body, self.status)


def json_response(body: object, status: int = 200) -> web.Response:
    return web.Response(
        status=status, body=orjson.dumps(body), content_type="application/json", charset="utf-8"
    )


def not_found() -> ApiError:
    return ApiError(404, "Not Found")


def invalid(resource: str, field: str, code: str = "invalid") -> ApiError:
    return ApiError(422, "Validation Failed", {"resource": resource, "field": field, "code": code})


def rejected(resource: str, message: str, field: str | None = None) -> ApiError:
    error = {"resource": resource, "code": "custom", "message": message}
    return ApiError(422, "Validation Failed", error | ({"field": field} if field else {}))


def unprocessable(reason: str) -> ApiError:
    """The refusal of a review, whose errors are plain strings."""
    return ApiError(422, "Unprocessable Entity", reason)


def check_length(resource: str, field: str, text: str | None, limit: int) -> None:
    if text and len(text) > limit:
        raise rejected(resource, f"{field} is too long (maximum is {limit} characters)", field)
