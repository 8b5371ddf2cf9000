"""From what a model reported to what is worth posting, and what became of earlier findings."""

import re
from collections.abc import Sequence

from core.reviews import Finding, Review, Standing
from worker.review.scope import Scope

NEAR = 3
"""A fix is often beside the line that was pointed at, and not on it."""
_SAME_PLACE = 10


def carried_over(findings: Sequence[Finding], scope: Scope) -> tuple[Finding, ...]:
    """Earlier findings, at the lines that they are on now."""
    return tuple(_followed(finding, scope) for finding in findings)


def sift(review: Review, before: Sequence[Finding], scope: Scope) -> Review:
    """`before` are the earlier findings as they were stored."""
    reported = [f for f in review.reported if f.path not in scope.ignored]
    earlier, fixed = list(carried_over(before, scope)), []
    for index, (then, now) in enumerate(zip(before, earlier, strict=True)):
        gone = then.id in review.settled or _was_changed(then, scope, review)
        if then.standing is Standing.OPEN and gone and not any(_same(now, f) for f in reported):
            earlier[index] = now.but(standing=Standing.FIXED)
            fixed.append(then.id)

    known = [finding for finding in earlier if finding.standing is not Standing.FIXED]
    findings: list[Finding] = []
    for finding in sorted(reported, key=lambda finding: finding.severity.rank):
        fresh = _is_fresh(finding, scope)
        repeat = any(_same(finding, other) for other in (*known, *findings)) or any(
            _on_the_same_lines(finding, other) for other in known if not _is_new(finding, scope)
        )
        if not repeat and (fresh or finding.severity.serious):
            findings.append(finding)
    return review.but(findings=tuple(findings), earlier=tuple(earlier), fixed=tuple(fixed))


def _followed(finding: Finding, scope: Scope) -> Finding:
    file = (scope.moves or {}).get(finding.path)
    if file is None or finding.side == "LEFT":
        return finding
    first, last = file.follow(finding.first), file.follow(finding.last)
    return finding.but(path=file.path, first=first, last=last)


def _was_changed(finding: Finding, scope: Scope, review: Review) -> bool:
    """Its lines changed, and the model was shown that."""
    file = (scope.moves or {}).get(finding.path)
    if file is None or file.path not in (scope.changed or {}) or file.path in review.unshown:
        return False
    if finding.side == "LEFT":  # It was about a deletion, which is fixed by being undone.
        now = scope.diff.get(file.path)
        return not (
            now and any(x.sign == "-" and x.text.strip() == finding.code for x in now.lines)
        )
    return file.touches(finding.first - NEAR, finding.last + NEAR, old=True)


def _is_fresh(finding: Finding, scope: Scope) -> bool:
    """Code that an earlier review passed is held to a higher bar."""
    return scope.since is None or _is_new(finding, scope, NEAR)


def _is_new(finding: Finding, scope: Scope, margin: int = 0) -> bool:
    file = (scope.changed or {}).get(finding.path)
    if file is None:
        return False
    return finding.side == "LEFT" or file.touches(finding.first - margin, finding.last + margin)


def _on_the_same_lines(one: Finding, other: Finding) -> bool:
    return (one.path, one.side, one.last) == (other.path, other.side, other.last)


def _same(one: Finding, other: Finding) -> bool:
    close = abs(one.last - other.last) <= _SAME_PLACE or (one.code and one.code == other.code)
    ours, theirs = (set(re.findall(r"\w+", f.title.lower())) for f in (one, other))
    alike = len(ours & theirs) >= 0.6 * len(ours | theirs)
    return one.path == other.path and bool(close) and alike
