"""Refusals, in GitHub's words."""

import orjson
from aiohttp import web

DOCUMENTATION = "https://docs.github.com/rest"


class ApiError(Exception):
    def __init__(self, status: int, message: str, *errors: dict[str, str]) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.errors = errors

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


def check_length(resource: str, field: str, text: str | None, limit: int) -> None:
    if text and len(text) > limit:
        raise rejected(resource, f"{field} is too long (maximum is {limit} characters)", field)
