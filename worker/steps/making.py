"""The steps in which the agent works."""

from core.approvals import MAX_SUBJECT, Ask, Matter
from core.text.shortening import keep_ends
from core.workflows import PATCH, Step
from worker import briefing
from worker.agents.protocol import Crew, Mode
from worker.agents.recipe import Recipe
from worker.attempt import Attempt
from worker.citations import check_citations
from worker.gate import Parked


async def plan(attempt: Attempt, crew: Crew) -> None:
    """Asked again with nothing new to hear, an agent repeats its plan without a model call."""
    text = attempt.redactor.redact(await crew.agent.work(attempt, Mode.PLAN))
    ask = Ask(matter=Matter.PLAN, subject=keep_ends(text, MAX_SUBJECT))
    if not ask.is_granted_in(attempt.assignment.approvals):
        raise Parked(ask)
    attempt.note(plan=ask.subject, feedback=briefing.PLAN_APPROVED)


async def answer(attempt: Attempt, crew: Crew) -> None:
    text = await crew.agent.work(attempt, Mode.ANSWER)
    text, citations = await check_citations(text, attempt.workspace.mirror, attempt.workspace.start)
    attempt.note(summary=text, citations=citations)


async def report(attempt: Attempt, crew: Crew) -> None:
    attempt.note(summary=await crew.agent.work(attempt, Mode.REPORT))


async def recipe(attempt: Attempt, _: Crew) -> Step:
    """The agent is passed over, and called only if the checks send the change back."""
    summary = await Recipe(attempt.terms.first_recipe or "").work(attempt, Mode.CHANGE)
    attempt.note(summary=summary, unaided=True)
    return PATCH


async def change(attempt: Attempt, crew: Crew) -> None:
    attempt.note(unaided=False)
    attempt.note(summary=await crew.agent.work(attempt, Mode.CHANGE), verdict=None)
    if attempt.work.merge:  # A merge is a change, even if the agent touched nothing.
        await attempt.capture_changes()
    await attempt.milestone("agent_execution_complete")
