"""The steps that find out whether a patch is any good. Each can send it back to the agent."""

import asyncio
import hashlib

from core.approvals import Ask, Decision, Matter, Reason
from core.evidence import Comparison, Result, Verification
from core.failures import Cause, Failure, Refused
from core.git.comparing import refuse_markers
from core.policy.review import review
from core.verdict import Ruling
from core.work import MAX_PATHS
from core.workflows import AGENT, Step
from worker import briefing
from worker.agents.protocol import Crew
from worker.attempt import Attempt
from worker.checks.proof import seek_proof
from worker.checks.running import run_checks
from worker.gate import Parked
from worker.judge import consult_judge


async def patch(attempt: Attempt, crew: Crew) -> Step | None:
    """The server reviews the patch too, and has the last word. Here the agent can still mend it."""
    failure = attempt.changes.secret or await _refusal(attempt)
    if failure is None:
        files = await attempt.changed_files()
        measured = attempt.changes.but(
            paths=tuple(file.path for file in files[:MAX_PATHS]),
            added=sum(file.added for file in files),
            removed=sum(file.removed for file in files),
        )
        attempt.note(changes=measured)
        await attempt.workspace.sweep()
        return None
    if attempt.work.unaided or not may_repair(attempt, crew):
        raise Refused(failure.cause, failure.output, **failure.facts)
    return send_back(attempt, briefing.refused_patch(failure))


async def verify(attempt: Attempt, crew: Crew) -> Step | None:
    before = attempt.work.baseline or ()
    after = await run_checks(attempt.workspace, attempt.commands.verify, attempt.gate.network())
    verification = Verification(
        gate=attempt.terms.config.gate,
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
    if not (mendable and (attempt.work.unaided or may_repair(attempt, crew))):
        raise Refused(Cause.GATE_FAILED)
    return send_back(attempt, briefing.failed_checks(mendable))


async def prove(attempt: Attempt, _: Crew) -> None:
    if attempt.work.merge:  # With conflict markers in it, the old code would fail any test.
        return
    checks = attempt.work.verification.checks if attempt.work.verification else ()
    files, network = await attempt.changed_files(), attempt.gate.network()
    attempt.note(proof=await seek_proof(attempt.workspace, files, checks, network))


async def judge(attempt: Attempt, crew: Crew) -> Step | None:
    if attempt.work.unaided or not attempt.terms.judged:
        return None
    content = await attempt.fetch(attempt.changes.patch)
    verdict = attempt.work.verdict
    if verdict is None:
        verdict = await consult_judge(crew.model, await briefing.case_for_judge(attempt, content))
        await attempt.checkpoint(verdict=verdict)
    if verdict.ruling is Ruling.REJECT:
        raise Refused(Cause.JUDGE_REJECTED)
    if verdict.ruling is not Ruling.NEEDS_FIX:
        return None
    if not may_repair(attempt, crew):
        await _one_more_attempt(attempt, content)
    return send_back(attempt, briefing.objections(verdict))


async def _refusal(attempt: Attempt) -> Failure | None:
    try:
        files = await attempt.changed_files()
        await asyncio.to_thread(review, files, attempt.gate.policy, attempt.redactor)
        if attempt.work.merge:
            changes = attempt.changes
            await refuse_markers(attempt.workspace.mirror, changes.tree, *changes.parents)
    except Refused as refusal:
        return refusal.failure
    return None


async def _one_more_attempt(attempt: Attempt, patch: bytes) -> None:
    if not attempt.assignment.task.workflow.can_wait:
        raise Refused(Cause.JUDGE_REJECTED)
    ask = Ask(
        matter=Matter.ATTEMPT,
        subject=hashlib.sha256(patch).hexdigest(),
        patch=attempt.changes.patch,
        reasons=(Reason(rule="judge", text="The judge wants changes, and no repairs are left."),),
    )
    granted = attempt.gate.unspent(ask, attempt.work, Decision.APPROVED, Decision.REVISED)
    if granted is None:
        raise Parked(ask)
    attempt.note_spent(granted)


def may_repair(attempt: Attempt, crew: Crew) -> bool:
    return crew.agent.takes_feedback and attempt.work.repairs < attempt.terms.config.max_repairs


def send_back(attempt: Attempt, feedback: str) -> Step:
    """Taking over from a recipe is the agent's first attempt, and no repair."""
    attempt.note(feedback=feedback, repairs=attempt.work.repairs + (not attempt.work.unaided))
    return AGENT
