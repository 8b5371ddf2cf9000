"""One request to the server, with its errors as the exceptions that the engine raised."""

from collections.abc import Mapping
from typing import Any

import aiohttp
import orjson

from core.control import LeaseLost, Malformed
from core.failures import Failure, Refused, Unavailable
from core.states import IllegalTransition

CONNECT_SECONDS = 5


class NoAnswer(Exception):
    """The server may or may not have acted."""


class Unwelcome(Exception):
    """The token is not accepted, or the address is not Shipmate's. Trying again will not help."""


class Line:
    def __init__(self, session: aiohttp.ClientSession, url: str, token: str) -> None:
        self._session = session
        self._url = url.removesuffix("/v1")
        self._token = token

    async def send(
        self, path: str, body: Mapping[str, object] | None, patience: float, key: str | None = None
    ) -> Any:
        """The answer's `data`, or None if it has no content. With no body, this is a GET."""
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        try:
            async with self._session.request(
                "GET" if body is None else "POST",
                f"{self._url}/v1/worker/{path}",
                data=None if body is None else orjson.dumps(body),
                headers={**headers, "Idempotency-Key": key} if key else headers,
                timeout=aiohttp.ClientTimeout(total=patience, sock_connect=CONNECT_SECONDS),
                allow_redirects=False,
            ) as response:
                status, content = response.status, await response.read()
        except (aiohttp.ClientError, TimeoutError) as error:
            raise NoAnswer(str(error) or "it took too long") from error
        if status == 204:
            return None
        answer = _object(content)
        if status < 300 and "data" in answer:
            return answer["data"]
        problem = answer.get("error")
        raise _exception(status, problem if isinstance(problem, dict) else {})


def _object(content: bytes) -> dict[str, Any]:
    try:
        parsed = orjson.loads(content)
    except orjson.JSONDecodeError:
        return {}
    return parsed if isinstance(parsed, dict) else {}


def _exception(status: int, problem: Mapping[str, Any]) -> Exception:
    said = str(problem.get("message", f"the status was {status}"))
    match problem.get("code"):
        case "LEASE_LOST":
            return LeaseLost(said)
        case "ILLEGAL_TRANSITION":
            return IllegalTransition(said)
        case "ARTIFACT_NOT_FOUND":
            return LookupError(said)
        case "FORGE_UNAVAILABLE":
            return Unavailable(said, problem["details"].get("retry_after"))
        case "REFUSED":
            failure = Failure.model_validate(problem["details"])
            return Refused(failure.cause, failure.output, **failure.facts)
    if status >= 500 or status in (408, 429):
        return NoAnswer(said)
    if status in (401, 403) and problem:
        return Unwelcome(f"The server does not accept SHIPMATE_TOKEN as a worker's token: {said}")
    if status == 413 or (problem and status in (400, 409, 422)):
        return Malformed(said)
    return Unwelcome(f"SHIPMATE_URL does not answer as a Shipmate server does (status {status}).")
