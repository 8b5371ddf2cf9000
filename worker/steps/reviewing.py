"""The steps of a review."""

from functools import partial

from core.reviews import Finding, Review
from core.verdict import Ruling
from worker.agents.protocol import Crew, Mode
from worker.attempt import Attempt
from worker.judge import REFUTING, consult_judge
from worker.review import material
from worker.review.anchoring import anchor, content_of
from worker.review.scope import find_scope
from worker.review.sifting import sift

_MOST_NAMED = 1000


async def compare(attempt: Attempt, _: Crew) -> None:
    access = partial(attempt.control.read_access, attempt.assignment.lease)
    scope = attempt.scope = await find_scope(attempt.assignment, attempt.workspace.mirror, access)
    facts = Review(
        merge_base=scope.merge_base,
        since=scope.since,
        files=len(scope.files),
        ignored=scope.ignored[:_MOST_NAMED],
        unshown=material.diffs(scope.files)[1],
    )
    attempt.note(review=attempt.work.review or facts)


async def review(attempt: Attempt, crew: Crew) -> None:
    scope, workspace = attempt.review_scope, attempt.workspace
    if scope.files:
        attempt.note(summary=await crew.agent.work(attempt, Mode.REVIEW))
    so_far = attempt.work.reviewed
    checked = [await anchor(f, scope, workspace.mirror, workspace.start) for f in so_far.reported]
    before = attempt.assignment.record.findings
    attempt.note(review=sift(so_far.but(reported=tuple(checked)), before, scope))


async def refute(attempt: Attempt, crew: Crew) -> None:
    """The worst first, until the cap is full. Past it, no money is spent on judging."""
    candidates, cap = attempt.work.reviewed.findings, attempt.terms.config.review.max_findings
    kept: list[Finding] = []
    looked_at = 0
    for finding in candidates:
        if len(kept) == cap:
            break
        looked_at += 1
        if not attempt.terms.judged or await _stands(attempt, crew, finding):
            kept.append(finding)
    left = len(candidates) - looked_at
    attempt.note(review=attempt.work.reviewed.but(findings=tuple(kept), over_the_cap=left))


async def _stands(attempt: Attempt, crew: Crew, finding: Finding) -> bool:
    so_far, scope, workspace = attempt.work.reviewed, attempt.review_scope, attempt.workspace
    if finding.id not in so_far.stands:
        content = await content_of(finding, scope, workspace.mirror, workspace.start)
        verdict = await consult_judge(
            crew.model, material.for_judge(finding, scope, content), REFUTING
        )
        stands = {**so_far.stands, finding.id: verdict.ruling is not Ruling.REJECT}
        await attempt.checkpoint(review=so_far.but(stands=stands))
    return attempt.work.reviewed.stands[finding.id]
