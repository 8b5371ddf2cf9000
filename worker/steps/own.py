"""A step that is a repository's own command."""

from core.failures import Cause, Refused
from core.workflows import AGENT, PATCH, Step
from worker import briefing
from worker.agents.protocol import Crew
from worker.attempt import Attempt
from worker.commanding import run_declared
from worker.gate import Denied
from worker.steps.checking import may_repair, send_back


async def run(step: Step, attempt: Attempt, crew: Crew) -> Step | None:
    """Until the patch is taken, what it writes is part of the change. Later, that is undone."""
    workflow = attempt.assignment.task.workflow
    try:
        ok, output = await run_declared(attempt, step.name, step.command)
    except Denied as denial:
        raise Refused(
            Cause.STEP_FAILED, str(denial), step=step.name, command=step.command
        ) from None
    if workflow.precedes(step, PATCH):
        await attempt.capture_changes()
    elif workflow.writes:
        await attempt.workspace.tidy()
    if ok:
        return None
    if workflow.writes and not workflow.precedes(step, AGENT) and may_repair(attempt, crew):
        return send_back(attempt, briefing.failed_step(step, output))
    raise Refused(Cause.STEP_FAILED, output, step=step.name, command=step.command)
