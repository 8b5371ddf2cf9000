"""The engine's side of `ControlPlane`."""

import asyncio
import contextlib
import copy
import hashlib
import math
import time
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import Any, Self, TypeVar

import structlog
from pydantic import JsonValue
from ulid import ULID

from core.approvals import Nudge
from core.blobs import Blobs
from core.budget import Bill, Quote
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
from core.engine import lifecycle
from core.engine.leasing import leases, progress, spending, vetting
from core.engine.leasing.preflight import settle_terms, with_stored_settings
from core.engine.leasing.repeats import KeyReused, Once
from core.events import EventType
from core.failures import Cause, Failure, HeldBack, Refused, Unavailable
from core.git.command import Remote
from core.limits import Limits
from core.particulars import ANYTHING, Offer
from core.ports import Source
from core.redaction import Redactor
from core.store import artifacts, nudges, runs, tasks
from core.store.db.backend import StoreUnavailable
from core.store.db.database import Database
from core.store.db.transaction import Tx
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
        self._once: Once | None = None

    def once(self, call: Once | None) -> Self:
        """For one call that may have been made before."""
        plane = copy.copy(self)
        plane._once = call
        return plane

    async def lease(self, worker: str, offer: Offer = ANYTHING) -> Assignment:
        with self._db.watch(lifecycle.QUEUE) as changed:
            while True:
                if found := await self.poll(worker, offer, math.inf, changed, lambda: True):
                    return found

    async def poll(
        self,
        worker: str,
        offer: Offer,
        seconds: float,
        changed: asyncio.Event,
        wanted: Callable[[], bool],
    ) -> Assignment | None:
        """Wait for at most `seconds` and one pre-flight, and only while a run is `wanted`.

        `changed` is set when the queue changes.
        """
        clock = self._db.clock
        deadline = clock.now() + seconds
        while wanted():
            changed.clear()
            lease = await self._db.insist(lambda tx: leases.grant(tx, worker, self._limits, offer))
            if lease is None:
                if clock.now() >= deadline:
                    break
                due = await self._db.insist(runs.next_due)
                until = deadline if due is None else min(due, deadline)
                await clock.wait(changed, min(until - clock.now(), _SAFETY_POLL))
                continue
            with contextlib.suppress(LeaseLost, StoreUnavailable):
                if assignment := await self._preflight(lease):
                    if wanted():
                        return assignment
                    await self.release(lease)
            if clock.now() >= deadline:
                break
        return None

    async def heartbeat(self, lease: Lease, seconds: float = HEARTBEAT_SECONDS) -> None:
        with self._db.watch(lifecycle.signal(lease.run_id)) as signalled:
            await self._fenced(lease, progress.heartbeat)
            await self._db.clock.wait(signalled, seconds)

    async def begin_step(self, lease: Lease, step: str) -> None:
        await self._fenced(lease, partial(progress.begin_step, name=step))

    async def report(
        self, lease: Lease, event: EventType, metadata: Mapping[str, JsonValue]
    ) -> None:
        vetting.event(event, dict(metadata))
        metadata = self._redactor.within(dict(metadata))
        await self._fenced(lease, partial(progress.report, event=event, metadata=metadata))

    async def read_access(self, lease: Lease) -> Remote:
        run = await self._read(lease, lambda _, run: run)
        return await self._source.read_access(run.agreed.repository)

    async def store(self, lease: Lease, kind: ArtifactKind, content: bytes) -> str:
        vetting.artifact(kind, content)
        name, digest = str(ULID()), hashlib.sha256(content).hexdigest()

        def record(tx: Tx, run: Run) -> str:
            artifacts.insert(tx, run, name, kind, digest, len(content))
            return name

        await _patiently(lease, partial(self._blobs.put, name, content))
        try:
            recorded = await self._fenced(lease, record)
        except (LeaseLost, KeyReused):
            await self._blobs.delete(name)
            raise
        if recorded != name:  # It is a repeat.
            await self._blobs.delete(name)
        return recorded

    async def fetch(self, lease: Lease, artifact: str) -> bytes:
        if await self._read(lease, lambda tx, run: artifacts.readable_by(tx, run, artifact)):
            with contextlib.suppress(FileNotFoundError):
                return await _patiently(lease, partial(self._blobs.get, artifact))
        raise LookupError(f"this task has no artifact {artifact}")

    async def checkpoint(self, lease: Lease, work: Work) -> None:
        work = self._redactor.value(work)
        for outdated in await self._fenced(
            lease, lambda tx, run: progress.checkpoint(tx, run, vetting.work(tx, run, work))
        ):
            await self._blobs.delete(outdated)

    async def reserve(self, lease: Lease, quote: Quote) -> Reservation:
        vetting.figures(quote)
        reserve = partial(spending.reserve, quote=quote, limits=self._limits)
        return await self._fenced(lease, reserve, Reservation.model_validate)

    async def settle(self, lease: Lease, reservation: Reservation, bill: Bill | None) -> None:
        if bill:
            vetting.figures(bill)
        await self._fenced(lease, partial(spending.settle, reservation=reservation, bill=bill))

    async def steering(self, lease: Lease, after: int) -> list[Nudge]:
        return await self._read(lease, lambda tx, run: nudges.after(tx, run.task_id, after))

    async def finish(self, lease: Lease, work: Work, ending: Ending) -> None:
        work, ending = self._redactor.value(work), self._redactor.value(ending) if ending else None

        def finish(tx: Tx, run: Run) -> None:
            progress.finish(tx, run, vetting.work(tx, run, work), vetting.ending(tx, run, ending))

        await self._fenced(lease, finish)

    async def release(self, lease: Lease) -> None:
        await self._fenced(lease, progress.release)

    async def _read(self, lease: Lease, query: Callable[[Tx, Run], T]) -> T:
        read = partial(self._db.read, lambda tx: query(tx, leases.holder_of(tx, lease)))
        return await _patiently(lease, read)

    async def _fenced(
        self,
        lease: Lease,
        change: Callable[[Tx, Run], T],
        load: Callable[[Any], T] = lambda stored: stored,
    ) -> T:
        def write(tx: Tx) -> T:
            def act() -> T:
                return change(tx, leases.holder_of(tx, lease))

            return self._once.apply(tx, lease, act, load) if self._once else act()

        return await _patiently(lease, partial(self._db.write, write))

    async def _preflight(self, lease: Lease) -> Assignment | None:
        task = await self._db.read(lambda tx: tasks.get(tx, runs.get(tx, lease.run_id).task_id))
        try:
            async with asyncio.timeout(_PREFLIGHT_SECONDS):
                survey = await self._source.survey(task)
            limits = await self._db.read(partial(with_stored_settings, limits=self._limits))
            terms = settle_terms(task, survey, limits)
        except HeldBack as held:
            await self._fenced(lease, partial(leases.excuse, delay=held.retry_after))
            return None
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
            log.exception("pre-flight crashed", **task.log_ids)
            failure = Failure(cause=Cause.INTERNAL)
        else:
            return await self._fenced(lease, partial(progress.assign, lease=lease, terms=terms))
        await self._fenced(lease, partial(progress.refuse, failure=failure))
        return None


async def _patiently(lease: Lease, call: Callable[[], Awaitable[T]]) -> T:
    """The store's trouble is not the task's. If it lasts, a later run takes up the checkpoint."""
    deadline = time.monotonic() + LEASE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(StoreUnavailable):
            return await call()
        await asyncio.sleep(1)
    raise LeaseLost(lease.run_id)
