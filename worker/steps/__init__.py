"""What each of a workflow's steps does on the worker. A step may name an earlier one to repeat."""

from collections.abc import Awaitable, Callable, Mapping

from core import workflows
from core.workflows import Step
from worker.agents.protocol import Crew
from worker.attempt import Attempt
from worker.steps import checking, making, own, preparing, reviewing, scanning

_STEPS: Mapping[Step, Callable[[Attempt, Crew], Awaitable[Step | None]]] = {
    workflows.SCREEN: preparing.screen,
    workflows.SETUP: preparing.setup,
    workflows.BASELINE: preparing.baseline,
    workflows.COMPARE: reviewing.compare,
    workflows.MERGE: preparing.merge,
    workflows.CONTEXT: preparing.context,
    workflows.PLAN: making.plan,
    workflows.ANSWER: making.answer,
    workflows.REPORT: making.report,
    workflows.RECIPE: making.recipe,
    workflows.AGENT: making.change,
    workflows.PATCH: checking.patch,
    workflows.VERIFY: checking.verify,
    workflows.PROVE: checking.prove,
    workflows.JUDGE: checking.judge,
    workflows.ANALYZE: scanning.analyze,
    workflows.RESCAN: scanning.rescan,
    workflows.REVIEW: reviewing.review,
    workflows.REFUTE: reviewing.refute,
}


async def take(step: Step, attempt: Attempt, crew: Crew) -> Step | None:
    return await (own.run(step, attempt, crew) if step.command else _STEPS[step](attempt, crew))
