"""Executing one assignment: a fresh work tree, then the workflow's steps in order."""

import contextlib
from collections.abc import AsyncIterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import structlog

from core import disk, tracing
from core.clock import Clock, OutOfTime
from core.control import Assignment, ControlPlane, Ending, LeaseLost
from core.failures import Cause, Failure, Refused, Unavailable
from core.git.command import GitFailed
from core.git.mirror import Mirror, Mirrors
from core.redaction import Redactor
from core.tasks import Terms
from core.work import Work
from core.workflows import AGENT, CHECKOUT, SETUP, Stage, Step
from worker import steps
from worker.agents.choose import Agents
from worker.agents.protocol import Crew
from worker.attempt import Attempt
from worker.checks.detect import Detected, detect
from worker.gate import Gate, Parked
from worker.mcp.servers import McpServers
from worker.sandbox.protocol import Sandbox, SandboxUnavailable
from worker.scanners.scanner import Scanner
from worker.workspace import Folders, Workspace

log = structlog.get_logger()

_FETCH_ATTEMPTS = 4
_LONGEST_PAUSE = 60


class DiskFull(Exception):
    """The run says nothing about its task. A later one can go on from the checkpoint."""


@dataclass(frozen=True)
class Executor:
    control: ControlPlane
    sandbox: Sandbox
    mirrors: Mirrors
    agents: Agents
    redactor: Redactor
    clock: Clock
    scanner: Scanner
    mcp: McpServers

    async def execute(self, assignment: Assignment, folder: Path) -> tuple[Work, Ending]:
        budget, attempt = assignment.terms.budget, None
        ending: Ending = None
        async with contextlib.AsyncExitStack() as stack:
            try:
                async with self.clock.deadline(budget.max_duration - assignment.task.worked):
                    await self.sandbox.check(assignment.terms.config.image)
                    crew = await self.agents.choose(assignment, self.control)
                    with tracing.span(f"step {CHECKOUT.name}"):
                        attempt = await stack.enter_async_context(
                            self._check_out(assignment, folder)
                        )
                    if crew.agent.takes_feedback:  # A recipe calls no tools.
                        await stack.enter_async_context(self.mcp.serving(attempt))
                    await self._take_steps(attempt, crew)
            except LeaseLost:
                raise
            except Parked as parked:
                ending = parked.ask
            except OutOfTime:
                ending = budget.out_of_time()
            except Exception as error:
                if disk.is_to_blame(error, folder):
                    raise DiskFull from error
                ending = _explain(error)
            if attempt and attempt.agent_at_work and isinstance(ending, Failure):
                with contextlib.suppress(Refused, SandboxUnavailable):
                    await attempt.capture_changes()
        return attempt.work if attempt else assignment.work, ending

    async def _take_steps(self, attempt: Attempt, crew: Crew) -> None:
        workflow, lease = attempt.assignment.task.workflow, attempt.assignment.lease
        for preparation in workflow.stage(Stage.PREPARE):
            if preparation is not CHECKOUT:
                await self.control.begin_step(lease, preparation.name)
                await _take(preparation, attempt, crew)

        step = workflow.step(attempt.work.next_step or workflow.stage(Stage.WORK)[0].name)
        while True:
            await self.control.begin_step(lease, step.name)
            attempt.agent_at_work = step is AGENT
            following = await _take(step, attempt, crew) or workflow.after(step)
            attempt.agent_at_work = False
            if following is None or following.stage is not Stage.WORK:
                return
            await attempt.checkpoint(next_step=following.name)
            step = following

    @contextlib.asynccontextmanager
    async def _check_out(self, assignment: Assignment, folder: Path) -> AsyncIterator[Attempt]:
        await self.control.begin_step(assignment.lease, CHECKOUT.name)
        terms, work = assignment.terms, assignment.work
        # Work that was paid for stays on its commit. Otherwise the latest is the better start.
        start = work.start if work.start and (work.changes or work.conversation) else None
        if start is None:
            start = terms.start_commit
            work = work if work.start == start else Work(start=start)

        folders = Folders(folder, self.mirrors.of(terms.repository))
        await self._fetch(assignment, folders.mirror, start)
        await folders.check_out(start)
        commands = Detected((), ())
        if SETUP in assignment.task.workflow.steps:
            commands = await _commands(terms, folders.mirror, start)
        async with self.sandbox.open(
            folders.tree, folders.scratch, [folders.history], image=terms.config.image
        ) as shell:
            workspace = Workspace(folders, shell, start)
            workspace.disown(work.leftovers)
            yield Attempt(
                assignment,
                self.control,
                self.redactor,
                Gate(assignment),
                workspace,
                work,
                commands,
                self.scanner,
            )

    async def _fetch(self, assignment: Assignment, mirror: Mirror, start: str) -> None:
        terms = assignment.terms
        wanted = {terms.default_branch: terms.default_commit}
        if start != terms.default_commit:
            wanted[f"start of {terms.start_branch}"] = start
        if assignment.task.order.pull:
            wanted[terms.base_branch] = terms.base_commit
        if merge := assignment.work.merge:
            wanted[f"merged of {terms.base_branch}"] = merge.base
        access = partial(self.control.read_access, assignment.lease)
        for attempt in range(1, _FETCH_ATTEMPTS + 1):
            try:
                await mirror.fetch(wanted, access)
                return
            except (GitFailed, Unavailable) as error:
                if attempt == _FETCH_ATTEMPTS:
                    raise Refused(Cause.CHECKOUT_FAILED, str(error)) from error
                asked = getattr(error, "retry_after", None) or 0
                await self.clock.sleep(max(0.25 * 3**attempt, min(asked, _LONGEST_PAUSE)))


async def _take(step: Step, attempt: Attempt, crew: Crew) -> Step | None:
    with tracing.span(f"step {step.name}", expected=(Parked,)):
        return await steps.take(step, attempt, crew)


async def _commands(terms: Terms, mirror: Mirror, start: str) -> Detected:
    setup, verify = terms.config.setup, terms.config.verify
    if setup is None or verify is None:
        detected = await detect(await mirror.names(start), partial(mirror.read, start))
        setup = detected.setup if setup is None else setup
        verify = detected.verify if verify is None else verify
    return Detected(setup, verify)


def _explain(error: Exception) -> Failure:
    match error:
        case Refused(failure=failure):
            return failure
        case SandboxUnavailable():
            return Failure(cause=Cause.NO_SANDBOX, output=str(error))
        case GitFailed():
            return Failure(cause=Cause.CHECKOUT_FAILED, output=str(error))
    log.error("run crashed", exc_info=error)
    return Failure(cause=Cause.INTERNAL)
