"""From what a model reported to what is worth posting, and what became of earlier findings."""

import re
from collections.abc import Sequence

from core.reviews import Finding, Review, Standing
from worker.review.scope import Scope

NEAR = 3
"""A fix is often beside the line that was pointed at, and not on it."""
_SAME_PLACE = 10
_NO_CODE = re.compile(r"\s*+(?:(?:#|//|/\*|\* |-- ).*)?")


def sift(review: Review, before: Sequence[Finding], scope: Scope) -> Review:
    """`before` are the earlier findings as they were stored."""
    reported = [f for f in review.reported if f.path not in scope.ignored]
    earlier, fixed = [followed(f, scope) for f in before], []
    for index, (then, now) in enumerate(zip(before, earlier, strict=True)):
        gone = then.id in review.settled or presumed_fixed(then, scope, review)
        again = any(
            _same(now, f) or (_on_the_same_lines(now, f) and now.code == f.code) for f in reported
        )
        if then.standing is Standing.OPEN and gone and not again:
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


def followed(finding: Finding, scope: Scope) -> Finding:
    """An earlier finding, at the lines that it is on now."""
    file = (scope.moves or {}).get(finding.path)
    if file is None or finding.side == "LEFT":
        return finding
    first, last = file.follow(finding.first), file.follow(finding.last)
    return finding.but(path=file.path, first=first, last=last)


def presumed_fixed(finding: Finding, scope: Scope, review: Review) -> bool:
    """Unless it is reported again. The model is told which these are."""
    if not (finding.anchored or scope.since):  # It has no thread in which to be dismissed.
        return True
    file = (scope.moves or {}).get(finding.path)
    if file is None or file.path not in (scope.changed or {}) or file.path in review.unshown:
        return False
    if finding.side == "LEFT":  # It was about a deletion, which is fixed by being undone.
        now = scope.diff.get(file.path)
        return not (
            now and any(x.sign == "-" and x.text.strip() == finding.code for x in now.lines)
        )
    return any(
        finding.first - NEAR <= line.old <= finding.last + NEAR
        for line in file.lines
        if line.sign != " "
        and not (_NO_CODE.fullmatch(line.text) and line.text.strip() != finding.code)
    )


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
    overlap = one.first <= other.last and other.first <= one.last
    alike = overlap and len(ours & theirs) >= 0.6 * len(ours | theirs)
    return one.path == other.path and bool(close) and (alike or ours <= theirs or theirs <= ours)
