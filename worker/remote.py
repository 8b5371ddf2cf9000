"""`ControlPlane` over HTTP, for a worker on another machine."""

import asyncio
import base64
import contextlib
from collections.abc import Mapping
from itertools import count
from typing import Any

import structlog
from pydantic import JsonValue
from ulid import ULID

from core.approvals import Ask, Nudge
from core.budget import Bill, Quote
from core.clock import Clock, OutOfTime
from core.control import (
    HEARTBEAT_SECONDS,
    LEASE_SECONDS,
    ArtifactKind,
    Assignment,
    Ending,
    Lease,
    LeaseLost,
    Reservation,
)
from core.events import EventType
from core.failures import Unavailable
from core.git.command import Remote
from core.particulars import ANYTHING, Offer
from core.work import Work
from worker.line import Line, NoAnswer, Unwelcome

log = structlog.get_logger()

POLL_SECONDS = 20
_CALL_SECONDS = 10
"""Short, so that a connection that hangs leaves time to try another within the lease."""
_TRANSFER_SECONDS = 120
_PARTING_SECONDS = 5
_LONGEST_PAUSE = 2


class RemoteControlPlane:
    def __init__(self, line: Line, clock: Clock) -> None:
        self._line = line
        self._clock = clock
        self._name: str | None = None
        self._good_until: dict[str, float] = {}
        """By lease token. It is this machine's clock, which need not agree with the server's."""

    async def server_model(self) -> tuple[str | None, bool]:
        """And whether it has an address of its own. Also proves our address and the token."""
        greeting = await self._line.send("server", None, _CALL_SECONDS)
        return greeting["model"], greeting["own_address"]

    async def lease(self, worker: str, offer: Offer = ANYTHING) -> Assignment:
        self._name, failures = worker, 0
        body = {
            "worker_id": worker,
            "capabilities": offer.capabilities,
            "supported_languages": offer.languages,
            "supported_providers": offer.hosts,
            "max_risk_level": offer.risk,
            "wait_seconds": POLL_SECONDS,
        }
        while True:
            try:
                leased = await self._line.send("runs:lease", body, POLL_SECONDS + LEASE_SECONDS)
            except NoAnswer as error:
                await self._pause(failures, error)
                failures += 1
                continue
            failures, now = 0, self._clock.now()
            if leased:
                assignment = Assignment.model_validate(leased["assignment"])
                self._good_until = {t: end for t, end in self._good_until.items() if end > now}
                self._good_until[assignment.lease.token] = now + LEASE_SECONDS
                return assignment

    async def heartbeat(self, lease: Lease) -> None:
        """The server renews at once, then holds its answer back unless the lease ends."""
        body = {"worker_id": self._name, "wait_seconds": HEARTBEAT_SECONDS}
        try:
            async with self._clock.deadline(self._time_left(lease)):
                await self._call(lease, ":heartbeat", body, renews=True)
        except OutOfTime:
            raise LeaseLost(lease.run_id) from None

    async def begin_step(self, lease: Lease, step: str) -> None:
        await self._call(lease, "/steps", {"step": step})

    async def report(
        self, lease: Lease, event: EventType, metadata: Mapping[str, JsonValue]
    ) -> None:
        await self._call(lease, "/events", {"event_type": event, "payload": dict(metadata)})

    async def read_access(self, lease: Lease) -> Remote:
        access = await self._call(lease, ":read-access", {}, LEASE_SECONDS)
        return Remote(access["url"], access["token"], access["username"])

    async def store(self, lease: Lease, kind: ArtifactKind, content: bytes) -> str:
        body = {"kind": kind, "content": base64.b64encode(content).decode()}
        return str((await self._call(lease, "/artifacts", body, _TRANSFER_SECONDS))["artifact_id"])

    async def fetch(self, lease: Lease, artifact: str) -> bytes:
        body = {"artifact_id": artifact}
        found = await self._call(lease, "/artifacts:read", body, _TRANSFER_SECONDS)
        return base64.b64decode(found["content"])

    async def checkpoint(self, lease: Lease, work: Work) -> None:
        await self._call(lease, "/checkpoints", {"work": work.model_dump(mode="json")})

    async def reserve(self, lease: Lease, quote: Quote) -> Reservation:
        reserved = await self._call(lease, "/reservations", {"quote": quote.model_dump()})
        return Reservation.model_validate(reserved)

    async def settle(self, lease: Lease, reservation: Reservation, bill: Bill | None) -> None:
        body = {"reservation": reservation.model_dump(), "bill": bill and bill.model_dump()}
        await self._call(lease, "/settlements", body)

    async def steering(self, lease: Lease, after: int) -> list[Nudge]:
        said = await self._call(lease, "/nudges:read", {"after": after})
        return [Nudge.model_validate(nudge) for nudge in said["nudges"]]

    async def finish(self, lease: Lease, work: Work, ending: Ending) -> None:
        body = {"work": work.model_dump(mode="json")}
        if ending:
            body["ask" if isinstance(ending, Ask) else "failure"] = ending.model_dump(mode="json")
        await self._call(lease, ":finish", body)

    async def release(self, lease: Lease) -> None:
        """A worker that is stopping does not wait for a server that is down: the lease runs out."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_PARTING_SECONDS):
                await self._call(lease, ":release", {})

    async def _call(
        self,
        lease: Lease,
        action: str,
        body: Mapping[str, object],
        patience: float = _CALL_SECONDS,
        *,
        renews: bool = False,
    ) -> Any:
        """Repeated under one key while the lease lasts, so that the server acts once."""
        path, body = f"runs/{lease.run_id}{action}", {**body, "lease_token": lease.token}
        key, began = None if renews else str(ULID()), self._clock.now()
        for failures in count():
            if self._time_left(lease) <= 0:
                break
            sent = self._clock.now()
            try:
                answer = await self._line.send(path, body, patience, key)
            except Unwelcome as error:
                log.error("the run cannot go on", reason=str(error))
                break
            except NoAnswer as error:
                if sent - began > 2 * LEASE_SECONDS:  # Heartbeats get through, but this does not.
                    raise Unavailable(f"The server kept failing: {error}") from error
                await self._pause(failures, error)
                continue
            if renews:
                self._good_until[lease.token] = sent + LEASE_SECONDS
            return answer
        raise LeaseLost(lease.run_id)

    def _time_left(self, lease: Lease) -> float:
        return self._good_until.get(lease.token, 0) - self._clock.now()

    async def _pause(self, failures: int, error: NoAnswer) -> None:
        if failures == 0:
            log.warning("the server does not answer; trying again", error=str(error))
        await self._clock.sleep(min(0.1 * 2 ** min(failures, 8), _LONGEST_PAUSE))
