"""What each of a workflow's steps does on the worker. A step may name an earlier one to repeat."""

from collections.abc import Awaitable, Callable, Mapping

from core import workflows
from core.evidence import Comparison, Result, Verification
from core.failures import Cause, Refused
from core.git.command import GitFailed
from core.workflows import Step
from worker import briefing
from worker.agents.protocol import Agent
from worker.attempt import Attempt
from worker.checks.running import run_checks, run_setup


async def setup(attempt: Attempt, _: Agent) -> None:
    """Always on the untouched tree: nothing that an agent wrote gets the open network."""
    if attempt.commands.setup:
        failure = await run_setup(attempt.workspace, attempt.commands.setup)
        if failure and attempt.assignment.terms.config.setup is not None:
            raise Refused(Cause.SETUP_FAILED, failure.output, command=failure.command)
        attempt.setup_failure = failure  # A guess that failed does not stop the work.
    await attempt.milestone("repo_setup_complete", ok=attempt.setup_failure is None)


async def baseline(attempt: Attempt, _: Agent) -> None:
    known = attempt.work.baseline
    if known is None or tuple(check.command for check in known) != attempt.commands.verify:
        checks = await run_checks(attempt.workspace, attempt.commands.verify, attempt.network)
        await attempt.checkpoint(baseline=checks)


async def context(attempt: Attempt, _: Agent) -> None:
    attempt.briefing = await briefing.opening(attempt)
    if changes := attempt.work.changes:
        workspace = attempt.workspace
        moved = changes.parents[0] != workspace.start
        try:
            patch = await attempt.fetch(changes.patch)
            tree = await workspace.mirror.apply(workspace.start, patch, merge=moved)
        except GitFailed as error:
            cause = Cause.CONFLICT if moved else Cause.PATCH_UNUSABLE
            raise Refused(cause, str(error), branch=attempt.assignment.task.branch) from error
        await workspace.restore(tree)
        await attempt.capture_changes()


async def agent(attempt: Attempt, agent: Agent) -> None:
    attempt.note(summary=await agent.work(attempt))
    await attempt.milestone("agent_execution_complete")


async def patch(attempt: Attempt, _: Agent) -> None:
    if attempt.work.changes is None:
        raise Refused(Cause.NOTHING_CHANGED)
    await attempt.workspace.sweep()


async def verify(attempt: Attempt, agent: Agent) -> Step | None:
    config, before = attempt.assignment.terms.config, attempt.work.baseline or ()
    after = await run_checks(attempt.workspace, attempt.commands.verify, attempt.network)
    verification = Verification(
        gate=config.gate,
        checks=tuple(Comparison(before=b, after=a) for b, a in zip(before, after, strict=True)),
        setup_failure=attempt.setup_failure,
    )
    attempt.note(verification=verification)
    if verification.accepted:
        return None

    # A check that has never run is the environment's fault, which no patch can repair.
    mendable = [
        check
        for check in verification.blocking
        if {check.before.result, check.after.result} != {Result.COULD_NOT_RUN}
    ]
    if not (mendable and agent.takes_feedback and attempt.work.repairs < config.max_repairs):
        raise Refused(Cause.GATE_FAILED)
    feedback = briefing.failed_checks(mendable)
    attempt.note(feedback=feedback, repairs=attempt.work.repairs + 1)
    return workflows.AGENT


STEPS: Mapping[Step, Callable[[Attempt, Agent], Awaitable[Step | None]]] = {
    workflows.SETUP: setup,
    workflows.BASELINE: baseline,
    workflows.CONTEXT: context,
    workflows.AGENT: agent,
    workflows.PATCH: patch,
    workflows.VERIFY: verify,
}
