"""`ControlPlane` as routes. `worker/remote.py` is the other end."""

import base64
import contextlib
from collections.abc import Awaitable, Callable, Iterator
from typing import TypeVar

from aiohttp import web
from pydantic import ValidationError

from bot.api.errors import ApiError, invalid, not_found
from bot.api.exchange import Answer, Exchange, Json
from bot.api.shapes import runs as run_shapes
from bot.api.shapes import tasks as task_shapes
from bot.api.shapes.times import moment
from core.approvals import Ask
from core.budget import Bill, Quote
from core.control import (
    HEARTBEAT_SECONDS,
    LEASE_SECONDS,
    ArtifactKind,
    Assignment,
    Lease,
    LeaseLost,
    Malformed,
    Reservation,
)
from core.engine import lifecycle, views
from core.engine.leasing.control_plane import LocalControlPlane
from core.engine.leasing.repeats import KeyReused, Once
from core.events import WORKER_EVENTS, EventType
from core.failures import Failure, Refused, Unavailable
from core.particulars import Offer, RiskLevel
from core.states import IllegalTransition
from core.store import runs, workers
from core.store.db.transaction import Tx
from core.values import Value
from core.work import Work

T = TypeVar("T")
V = TypeVar("V", bound=Value)

_REMOTE = "remote:"
"""So that no name is the server's own, whose leases a restart ends."""


async def greet_worker(x: Exchange) -> Answer:
    settings = x.services.settings
    return Answer(
        {
            "model": settings.model,
            "own_address": bool(settings.model_base_url),
            "lease_seconds": LEASE_SECONDS,
        }
    )


async def lease_run(x: Exchange) -> Answer | web.Response:
    _refuse_while_stopping(x)
    name, body = _REMOTE + x.body["worker_id"], x.body
    offer = Offer(
        hosts=body.get("supported_providers", ()),
        languages=body.get("supported_languages", ()),
        capabilities=body.get("capabilities", ()),
        risk=body.get("max_risk_level", RiskLevel.CRITICAL),
    )
    await x.services.db.write(lambda tx: workers.saw(tx, name, x.caller.login, offer))
    async with x.watching(lifecycle.QUEUE) as changed:
        assignment = await x.services.control.poll(
            name, offer, body.get("wait_seconds", 0), changed, lambda: not x.is_over
        )
    if assignment is None:
        return web.Response(status=204)
    return Answer(await x.read(lambda tx: _leased(tx, assignment)))


async def renew_lease(x: Exchange) -> web.Response:
    _refuse_while_stopping(x)
    async with x.watching(lifecycle.signal(x.parameters["run_id"])) as signalled:
        await _call(x, lambda control, lease: control.heartbeat(lease, 0))
        if name := x.body.get("worker_id"):
            await x.services.db.write(lambda tx: workers.saw_again(tx, _REMOTE + name))
        await x.services.db.clock.wait(signalled, x.body.get("wait_seconds", 0))
    return web.Response(status=204)


async def begin_step(x: Exchange) -> Answer:
    return await _accepted(x, lambda control, lease: control.begin_step(lease, x.body["step"]))


async def report_event(x: Exchange) -> Answer:
    if x.body["event_type"] not in WORKER_EVENTS:
        raise IllegalTransition(f"a worker can report only {', '.join(sorted(WORKER_EVENTS))}")
    event, payload = EventType(x.body["event_type"]), x.body.get("payload", {})
    return await _accepted(x, lambda control, lease: control.report(lease, event, payload))


async def store_artifact(x: Exchange) -> Answer:
    if x.body["kind"] not in list(ArtifactKind):
        raise IllegalTransition("a worker can store only a patch or a conversation")
    try:
        kind, content = (
            ArtifactKind(x.body["kind"]),
            base64.b64decode(x.body["content"], None, True),
        )
    except ValueError:
        raise invalid("content", "it is not base64") from None
    name = await _call(x, lambda control, lease: control.store(lease, kind, content))
    return Answer({"artifact_id": name}, _unless_replayed(x, 201))


async def read_artifact(x: Exchange) -> Answer:
    try:
        content = await _call(x, lambda control, lease: control.fetch(lease, x.body["artifact_id"]))
    except LookupError:
        raise not_found("artifact") from None
    return Answer({"content": base64.b64encode(content).decode()})


async def grant_read_access(x: Exchange) -> Answer:
    remote = await _call(x, lambda control, lease: control.read_access(lease))
    return Answer({"url": remote.url, "token": remote.token, "username": remote.username})


async def read_nudges(x: Exchange) -> Answer:
    said = await _call(x, lambda control, lease: control.steering(lease, x.body.get("after", 0)))
    return Answer({"nudges": [nudge.model_dump() for nudge in said]})


async def save_checkpoint(x: Exchange) -> web.Response:
    await _call(x, lambda control, lease: control.checkpoint(lease, _value(x, "work", Work)))
    return web.Response(status=204)


async def reserve_cost(x: Exchange) -> Answer:
    made = await _call(x, lambda control, lease: control.reserve(lease, _value(x, "quote", Quote)))
    return Answer(made.model_dump(), _unless_replayed(x, 201))


async def settle_cost(x: Exchange) -> web.Response:
    reservation = _value(x, "reservation", Reservation)
    bill = _value(x, "bill", Bill) if "bill" in x.body else None
    await _call(x, lambda control, lease: control.settle(lease, reservation, bill))
    return web.Response(status=204)


async def finish_run(x: Exchange) -> web.Response:
    work = _value(x, "work", Work)
    failure = _value(x, "failure", Failure) if "failure" in x.body else None
    ask = _value(x, "ask", Ask) if "ask" in x.body else None
    if failure and ask:
        raise invalid("ask", "a run that has failed cannot also ask")
    await _call(x, lambda control, lease: control.finish(lease, work, failure or ask))
    return web.Response(status=204)


async def release_run(x: Exchange) -> web.Response:
    await _call(x, lambda control, lease: control.release(lease))
    return web.Response(status=204)


async def _call(x: Exchange, act: Callable[[LocalControlPlane, Lease], Awaitable[T]]) -> T:
    key = x.parameters.get("Idempotency-Key")
    once = Once(key, x.fingerprint) if key else None
    lease = Lease(run_id=x.parameters["run_id"], token=x.body["lease_token"])
    with _as_a_worker_reads_errors(x):
        result = await act(x.services.control.once(once), lease)
    if once and once.replayed:
        x.headers["Idempotent-Replay"] = "true"
    return result


@contextlib.contextmanager
def _as_a_worker_reads_errors(x: Exchange) -> Iterator[None]:
    """With the facts that it needs to raise the same exception."""
    try:
        yield
    except Malformed as error:
        raise invalid("body", str(error)) from None
    except KeyReused:
        message = "This Idempotency-Key was used for a different request."
        raise ApiError(409, "IDEMPOTENCY_CONFLICT", message) from None
    except Refused as refusal:
        failure = x.services.screen.redactor.value(refusal.failure)
        message, details = f"Refused: {failure.cause}.", failure.model_dump(mode="json")
        raise ApiError(409, "REFUSED", message, details=details) from None
    except Unavailable as error:
        wait = error.retry_after
        raise ApiError(
            502, "FORGE_UNAVAILABLE", str(error), wait or 5, {"retry_after": wait}
        ) from None


async def _accepted(
    x: Exchange, act: Callable[[LocalControlPlane, Lease], Awaitable[None]]
) -> Answer:
    name = x.parameters["run_id"]
    if (before := await x.read(lambda tx: runs.find(tx, name))) is None:
        raise LeaseLost(name)
    await _call(x, act)
    after, now = await x.read(lambda tx: (runs.get(tx, name), tx.now))
    moved = {"from_status": before.state, "to_status": after.state, "accepted_at": moment(now)}
    return Answer({"run_id": name, **moved}, _unless_replayed(x, 202))


def _leased(tx: Tx, assignment: Assignment) -> Json:
    view = views.of_run(tx, assignment.lease.run_id)
    return {
        "run": run_shapes.run(view.run, view.task),
        "task": task_shapes.detail(tx, view),
        "lease": {
            "lease_token": assignment.lease.token,
            "expires_at": moment((view.run.renewed_at or tx.now) + LEASE_SECONDS),
            "heartbeat_interval_seconds": HEARTBEAT_SECONDS,
        },
        "assignment": assignment.model_dump(mode="json"),
    }


def _value(x: Exchange, field: str, kind: type[V]) -> V:
    try:
        return kind.model_validate(x.body[field])
    except ValidationError as error:
        first = error.errors()[0]
        raise invalid(".".join(map(str, (field, *first["loc"])))[:200], first["msg"]) from None


def _unless_replayed(x: Exchange, status: int) -> int:
    return 200 if "Idempotent-Replay" in x.headers else status


def _refuse_while_stopping(x: Exchange) -> None:
    """These two would return at once, and be called again at once."""
    if x.services.stopping.is_set():
        raise ApiError(503, "SERVICE_UNAVAILABLE", "The server is stopping.", 1)
