"""Workers: each leases a run, keeps the lease alive while it executes, and cleans up."""

import asyncio
import contextlib
import os
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import structlog
from ulid import ULID

from core import disk, tracing
from core.control import Assignment, ControlPlane, Ending, Lease, LeaseLost
from core.failures import Failure
from core.particulars import ANYTHING, Offer
from core.work import Work
from worker.execution import DiskFull, Executor

log = structlog.get_logger()


class Pool:
    def __init__(
        self,
        name: str,
        control: ControlPlane,
        executor: Executor,
        root: Path,
        offer: Offer = ANYTHING,
    ) -> None:
        self._name = name
        self._control = control
        self._executor = executor
        self._root = root
        self._offer = offer

    async def run(self, size: int, stopping: asyncio.Event) -> None:
        """Until `stopping` is set. Runs are then handed back, to go on from their checkpoints."""
        self._root.mkdir(parents=True, exist_ok=True)
        cleaner = ThreadPoolExecutor(2, "cleaner")  # It finishes even if a worker's loop fails.
        for abandoned in self._root.iterdir():
            cleaner.submit(_remove, abandoned)
        try:
            async with asyncio.TaskGroup() as group:
                workers = [group.create_task(self._serve(cleaner)) for _ in range(size)]
                await stopping.wait()
                for worker in workers:
                    worker.cancel()
        finally:
            await asyncio.to_thread(cleaner.shutdown)

    async def _serve(self, cleaner: ThreadPoolExecutor) -> None:
        while True:
            await self._wait_for_room()
            assignment = await self._control.lease(self._name, self._offer)
            folder = self._root / str(ULID())
            ids = {**assignment.task.log_ids, "run": assignment.lease.run_id}
            try:
                with structlog.contextvars.bound_contextvars(**ids):
                    await self._hold(assignment, folder)
            finally:
                cleaner.submit(_remove, folder)

    async def _wait_for_room(self) -> None:
        """Otherwise this worker would take one queued run after another, only to give each up."""
        if disk.is_full(self._root):
            log.warning("the disk is full; no run is taken until there is room")
        while disk.is_full(self._root):  # noqa: ASYNC110
            await asyncio.sleep(1)

    async def _hold(self, assignment: Assignment, folder: Path) -> None:
        lease = assignment.lease
        log.info("run leased")
        try:
            async with asyncio.TaskGroup() as group:
                heartbeat = group.create_task(self._keep_alive(lease))
                work, ending = await self._execute(assignment, folder)
                heartbeat.cancel()
            await self._control.finish(lease, work, ending)
            log.info(
                "run handed back", failure=ending.cause if isinstance(ending, Failure) else None
            )
        except* LeaseLost:
            log.info("run cancelled or taken over")
        except* DiskFull:  # Not released, so that a task which fills every disk comes to an end.
            log.error("the disk is full; the run's lease will run out")
        except* asyncio.CancelledError:
            with contextlib.suppress(LeaseLost):
                await self._control.release(lease)
            raise asyncio.CancelledError from None
        except* Exception:
            log.exception("run abandoned; its lease will run out")

    async def _execute(self, assignment: Assignment, folder: Path) -> tuple[Work, Ending]:
        task, run = assignment.task, assignment.lease.run_id
        facts = {"shipmate.task": task.id, "shipmate.run": run, "shipmate.worker": self._name}
        with tracing.span("run", facts, parent=task.order.origin.traceparent) as span:
            work, ending = await self._executor.execute(assignment, folder)
            if isinstance(ending, Failure):
                span.fail(ending.cause)
            return work, ending

    async def _keep_alive(self, lease: Lease) -> None:
        while True:
            await self._control.heartbeat(lease)


def _remove(folder: Path) -> None:
    """Go, for one, leaves folders that cannot be written. Links are never followed."""
    shutil.rmtree(folder, ignore_errors=True)
    for parent, children, _ in os.walk(folder):
        for child in (Path(parent, name) for name in children):
            if not child.is_symlink():
                with contextlib.suppress(OSError):
                    child.chmod(stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)
