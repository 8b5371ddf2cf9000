"""The engine's side of `ControlPlane`."""

import asyncio
import contextlib
import hashlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import structlog
from pydantic import JsonValue
from ulid import ULID

from core.approvals import Nudge
from core.blobs import Blobs
from core.budget import Bill, Quote
from core.control import (
    LEASE_SECONDS,
    ArtifactKind,
    Assignment,
    Ending,
    Lease,
    LeaseLost,
    Reservation,
)
from core.engine import leases, lifecycle, progress, spending
from core.engine.preflight import settle_terms, with_stored_rules
from core.events import EventType
from core.failures import Cause, Failure, Refused, Unavailable
from core.git.command import Remote
from core.limits import Limits
from core.particulars import ANYTHING, Offer
from core.ports import Source
from core.redaction import Redactor
from core.states import RunState
from core.store import artifacts, nudges, runs, tasks
from core.store.database import Database, Tx
from core.tasks import Run
from core.work import Work

log = structlog.get_logger()
T = TypeVar("T")

_SAFETY_POLL = 10
_PREFLIGHT_SECONDS = LEASE_SECONDS - 5  # Nobody renews the lease meanwhile.


class LocalControlPlane:
    def __init__(
        self, db: Database, blobs: Blobs, source: Source, limits: Limits, redactor: Redactor
    ) -> None:
        self._db = db
        self._blobs = blobs
        self._source = source
        self._limits = limits
        self._redactor = redactor

    async def lease(self, worker: str, offer: Offer = ANYTHING) -> Assignment:
        while True:
            with self._db.watch(lifecycle.QUEUE) as changed:
                lease = await self._db.write(
                    lambda tx: leases.grant(tx, worker, self._limits, offer)
                )
                if lease is None:
                    due = await self._db.read(runs.next_due)
                    delay = _SAFETY_POLL if due is None else due - self._db.clock.now()
                    await self._db.clock.wait(changed, min(delay, _SAFETY_POLL))
                    continue
            with contextlib.suppress(LeaseLost):
                if assignment := await self._preflight(lease):
                    return assignment

    async def heartbeat(self, lease: Lease) -> None:
        with self._db.watch(lifecycle.signal(lease.run_id)) as signalled:
            await self._fenced(lease, progress.heartbeat)
            await self._db.clock.wait(signalled, LEASE_SECONDS / 6)

    async def begin_step(self, lease: Lease, step: str) -> None:
        await self._fenced(lease, partial(progress.begin_step, name=step))

    async def report(
        self, lease: Lease, event: EventType, metadata: Mapping[str, JsonValue]
    ) -> None:
        metadata = self._redactor.within(dict(metadata))
        await self._fenced(lease, partial(progress.report, event=event, metadata=metadata))

    async def read_access(self, lease: Lease) -> Remote:
        run = await self._db.read(lambda tx: leases.holder_of(tx, lease))
        return await self._source.read_access(run.agreed.repository)

    async def store(self, lease: Lease, kind: ArtifactKind, content: bytes) -> str:
        name, digest = str(ULID()), hashlib.sha256(content).hexdigest()
        await self._blobs.put(name, content)
        try:
            await self._fenced(
                lease, lambda tx, run: artifacts.insert(tx, run, name, kind, digest, len(content))
            )
        except LeaseLost:
            self._blobs.delete(name)
            raise
        return name

    async def fetch(self, lease: Lease, artifact: str) -> bytes:
        if not await self._db.read(
            lambda tx: artifacts.readable_by(tx, leases.holder_of(tx, lease), artifact)
        ):
            raise LookupError(f"this task has no artifact {artifact}")
        return await self._blobs.get(artifact)

    async def checkpoint(self, lease: Lease, work: Work) -> None:
        work = self._redactor.value(work)
        for outdated in await self._fenced(lease, partial(progress.checkpoint, work=work)):
            self._blobs.delete(outdated)

    async def reserve(self, lease: Lease, quote: Quote) -> Reservation:
        return await self._fenced(
            lease, partial(spending.reserve, quote=quote, limits=self._limits)
        )

    async def settle(self, lease: Lease, reservation: Reservation, bill: Bill | None) -> None:
        await self._fenced(lease, partial(spending.settle, reservation=reservation, bill=bill))

    async def steering(self, lease: Lease, after: int) -> list[Nudge]:
        return await self._db.read(
            lambda tx: nudges.after(tx, leases.holder_of(tx, lease).task_id, after)
        )

    async def finish(self, lease: Lease, work: Work, ending: Ending) -> None:
        work, ending = self._redactor.value(work), self._redactor.value(ending) if ending else None
        await self._fenced(lease, partial(progress.finish, work=work, ending=ending))

    async def release(self, lease: Lease) -> None:
        await self._fenced(lease, partial(lifecycle.move, state=RunState.QUEUED))

    async def _fenced(self, lease: Lease, change: Callable[[Tx, Run], T]) -> T:
        return await self._db.write(lambda tx: change(tx, leases.holder_of(tx, lease)))

    async def _preflight(self, lease: Lease) -> Assignment | None:
        task = await self._db.read(lambda tx: tasks.get(tx, runs.get(tx, lease.run_id).task_id))
        try:
            async with asyncio.timeout(_PREFLIGHT_SECONDS):
                survey = await self._source.survey(task)
            limits = await self._db.read(partial(with_stored_rules, limits=self._limits))
            terms = settle_terms(task, survey, limits)
        except (Unavailable, TimeoutError) as error:
            failure = Failure(cause=Cause.FORGE_UNAVAILABLE, output=str(error))
            asked = getattr(error, "retry_after", None)
            await self._fenced(
                lease, lambda tx, run: leases.put_off(tx, run, asked or 2**run.setbacks, failure)
            )
            return None
        except Refused as refusal:
            failure = self._redactor.value(refusal.failure)
        except Exception:
            log.exception("pre-flight crashed", task=task.id)
            failure = Failure(cause=Cause.INTERNAL)
        else:
            return await self._fenced(lease, partial(progress.assign, lease=lease, terms=terms))
        await self._fenced(lease, partial(progress.refuse, failure=failure))
        return None
