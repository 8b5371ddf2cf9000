"""What every route has in common: ids, who is calling, limits, checks, replays and errors."""

import hashlib
import math
import re
import secrets
from collections.abc import Mapping
from functools import partial
from http import HTTPStatus

import orjson
import structlog
from aiohttp import web
from ulid import ULID

from bot.api import contract
from bot.api.contract import PREFIX, Operation
from bot.api.errors import ApiError, as_api_error, forbidden
from bot.api.exchange import Answer, Exchange, Repeated
from bot.api.forms import read_form
from bot.api.rates import Rate
from bot.api.routes import handlers
from bot.api.routes.tasks import as_it_stands, when_finished
from bot.api.services import Services

log = structlog.get_logger()

STRANGERS_PER_MINUTE = 60
_PROBLEM = "application/problem+json"
_ALWAYS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


class Router:
    def __init__(self, services: Services) -> None:
        settings, db = services.settings, services.db
        self._services = services
        self._handlers = handlers()
        self._reads = Rate(settings.api_reads_per_minute, "reads", db)
        self._writes = Rate(settings.api_writes_per_minute, "writes", db)
        self._strangers = Rate(STRANGERS_PER_MINUTE, "calls with no valid credential", db)

    @property
    def routes(self) -> list[web.RouteDef]:
        described = [
            web.route(each.method, PREFIX + each.path, partial(self._serve, each))
            for each in contract.operations()
        ]
        return [*described, web.route("*", PREFIX + r"/{_:[\s\S]*}", partial(self._serve, None))]

    async def _serve(self, operation: Operation | None, http: web.Request) -> web.StreamResponse:
        x = Exchange(self._services, http, {**_ids(http), **_ALWAYS})
        ids = {"request": x.headers["X-Request-Id"], **_about(http.match_info)}
        with structlog.contextvars.bound_contextvars(**ids):
            try:
                answer = await self._answer(operation or _no_route(x), x)
                if isinstance(answer, Answer) and isinstance(answer.data, dict):
                    ids |= _about(answer.data)
                response = _rendered(answer) if isinstance(answer, Answer) else answer
            except Exception as error:
                response = _refusal(x, error)
            if operation and http.method != "GET" and not x.caller.is_worker:
                facts = {"operation": operation.id, "by": x.caller.login, "status": response.status}
                log.info("API command", **facts, **x.audit, **ids)
        if not response.prepared:
            response.headers.update(x.headers)
        return response

    async def _answer(self, operation: Operation, x: Exchange) -> Answer | web.StreamResponse:
        raw = await self._admit(operation, x)
        places = {"path": x.http.match_info, "query": x.http.query, "header": x.http.headers}
        x.parameters = operation.read_parameters(places)
        if _is_form(operation, x.http):
            fields, x.file = await read_form(x.http, operation.max_file)
            x.body = operation.read_fields(fields)
        elif operation.takes_json:
            x.body = operation.read_body(raw)
        try:
            if "Idempotency-Key" in x.parameters:
                command = [operation.id, dict(x.http.match_info), x.body]
                command += [hashlib.sha256(x.file).hexdigest()] if x.file else []
                x.fingerprint = hashlib.sha256(
                    orjson.dumps(command, option=orjson.OPT_SORT_KEYS)
                ).hexdigest()
                await x.read(x.refuse_repeat)
            answer = await self._handlers[operation.id](x)
        except Repeated as repeated:
            x.headers["Idempotent-Replay"], receipt = "true", repeated.receipt
            answer = Answer(receipt.answer)
            if receipt.answer is None:
                answer = await x.read(lambda tx: as_it_stands(tx, x, receipt.task_id))
        return (
            await when_finished(x, answer)
            if isinstance(answer, Answer) and answer.is_task
            else answer
        )

    async def _admit(self, operation: Operation, x: Exchange) -> bytes:
        """Returns the body. Only a webhook's is read before its sender is known."""
        http, authenticator = x.http, self._services.authenticator
        if operation.is_public:
            await self._reads.count(f"address {http.remote}", x.headers)
            return b""
        raw = None
        try:
            if operation.takes_webhooks and "X-Webhook-Id" in http.headers:
                raw = await _body(http, operation.max_body)
                x.caller = await authenticator.by_signature(http.headers, raw)
            else:
                x.caller = await authenticator.by_headers(http.headers)
        except ApiError:
            await self._strangers.count(http.remote or "", x.headers)
            raise
        if not x.caller.is_worker:
            rate = self._reads if http.method == "GET" else self._writes
            await rate.count(x.caller.login.lower(), x.headers)
        if raw is not None:
            return raw
        # A route that asks for no scope is still for people, and not for machines.
        held = x.caller.scopes
        if not any(
            held.issuperset(way) and (way or not x.caller.is_machine) for way in operation.scopes
        ):
            needed = " or ".join(
                " and ".join(way) or "a person's token" for way in operation.scopes
            )
            raise forbidden(f"This needs {needed}.")
        as_json = operation.takes_json and not _is_form(operation, http)
        return await _body(http, operation.max_body) if as_json else b""


def _is_form(operation: Operation, http: web.Request) -> bool:
    return bool(operation.max_file) and http.content_type == "multipart/form-data"


async def _body(http: web.Request, limit: int) -> bytes:
    received = bytearray()
    if (http.content_length or 0) <= limit:
        async for chunk in http.content.iter_any():
            received += chunk
            if len(received) > limit:
                break
        else:
            return bytes(received)
    raise ApiError(413, "PAYLOAD_TOO_LARGE", f"body: it may be at most {limit:,} bytes.")


def _ids(http: web.Request) -> dict[str, str]:
    own = re.fullmatch(r"[\w.:-]{1,128}", http.headers.get("X-Request-Id", ""), re.ASCII)
    traced = re.match(r"00-([0-9a-f]{32})-", http.headers.get("traceparent", ""))
    return {
        "X-Request-Id": own[0] if own else str(ULID()),
        "X-Trace-Id": traced[1] if traced else secrets.token_hex(16),
    }


def _about(named: Mapping[str, object]) -> dict[str, str]:
    """For the log. An id is 26 characters, but a path may hold anything."""
    return {k: str(named[f"{k}_id"])[:26] for k in ("task", "run") if named.get(f"{k}_id")}


def _no_route(x: Exchange) -> Operation:
    path = x.http.rel_url.raw_path.removeprefix(PREFIX)
    fitting = (
        o for o in contract.operations() if re.fullmatch(re.sub(r"\{\w+}", "[^/]+", o.path), path)
    )
    if methods := ", ".join(sorted({operation.method for operation in fitting})):
        x.headers["Allow"] = methods
        if x.http.method not in methods:
            raise ApiError(405, "METHOD_NOT_ALLOWED", f"This route takes {methods}.")
    raise ApiError(404, "NOT_FOUND", f"There is no such route. See {PREFIX}/docs.")


def _rendered(answer: Answer) -> web.Response:
    body = {"data": {**answer.data, **answer.once} if answer.once else answer.data}
    if answer.pagination:
        body["pagination"] = answer.pagination
    return web.Response(
        status=answer.status, body=orjson.dumps(body), content_type="application/json"
    )


def _refusal(x: Exchange, cause: Exception) -> web.Response:
    error = as_api_error(cause)
    if error is None:
        if not isinstance(cause, ConnectionError):
            log.error("route crashed", exc_info=cause)
        error = ApiError(500, "INTERNAL_ERROR", "Shipmate hit an error of its own. See its log.")
    if error.status in (429, 502, 503):
        x.headers["Retry-After"] = str(max(math.ceil(error.retry_after), 1))
    if error.status == 401:
        x.headers["WWW-Authenticate"] = "Bearer"
    message = x.services.screen.redactor.redact(error.message).encode(errors="replace").decode()
    facts: dict[str, object] = {"code": error.code, "request_id": x.headers["X-Request-Id"]}
    if error.details:
        facts["details"] = error.details
    kind, body = "application/json", orjson.dumps({"error": {**facts, "message": message}})
    if _PROBLEM in x.http.headers.get("Accept", ""):
        title, instance = HTTPStatus(error.status).phrase, ascii(x.http.rel_url.raw_path)[1:-1]
        problem = {
            "type": "about:blank",
            "title": title,
            "status": error.status,
            "instance": instance,
        }
        kind, body = _PROBLEM, orjson.dumps({**problem, "detail": message, **facts})
    return web.Response(status=error.status, body=body, content_type=kind)
