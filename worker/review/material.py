"""What the reviewer, and the judge of its findings, are given to read."""

from collections.abc import Sequence

from core.git.diffs import FileDiff
from core.reviews import Finding, Review, Standing
from core.text.shortening import keep_ends
from worker.review.scope import Scope
from worker.review.sifting import followed, presumed_fixed
from worker.tagging import tagged

DIFF_LIMIT = 200_000
_FILE_LIMIT = 50_000
_AROUND = 60
_MOST_NAMED = 200


def diffs(files: Sequence[FileDiff]) -> tuple[list[str], tuple[str, ...]]:
    """As many files as fit whole, and the names of the others."""
    shown, unshown, room = [], [], DIFF_LIMIT
    for file in files:
        was = {"renamed_from": file.old_path} if file.old_path != file.path else {}
        text = tagged("diff", file.numbered(), path=file.path, status=file.status, **was)
        if file.binary or len(text) > min(room, _FILE_LIMIT):
            unshown.append(file.path)
        else:
            shown.append(text)
            room -= len(text)
    return shown, tuple(unshown)


def for_reviewer(scope: Scope, earlier: Sequence[Finding], review: Review) -> str:
    shown, unshown = diffs(scope.files)
    parts = [f"The whole pull request is `git diff {scope.merge_base} HEAD`."]
    if scope.since:
        parts.append(
            f"It was reviewed at {scope.since}. Review only what changed since, which follows. "
            "In other code, report nothing below high severity."
        )
    parts += shown
    if unshown:
        names = ", ".join(unshown[:_MOST_NAMED])
        parts.append(tagged("notice", f"{len(unshown)} files are binary or did not fit: {names}"))
    if known := [finding for finding in earlier if finding.standing is not Standing.FIXED]:
        parts += ["Earlier findings:", *(finding_text(followed(f, scope)) for f in known)]
    if due := [
        f.id for f in known if f.standing is Standing.OPEN and presumed_fixed(f, scope, review)
    ]:
        parts.append(f"These count as fixed unless you report them again: {', '.join(due)}")
    return "\n\n".join(parts)


def for_judge(finding: Finding, scope: Scope, content: str) -> str:
    start = max(finding.first - _AROUND, 1)
    around = content.split("\n")[start - 1 : finding.last + _AROUND]
    code = "\n".join(f"{number} {line[:500]}" for number, line in enumerate(around, start))
    file = scope.diff.get(finding.path)
    return "\n\n".join(
        [
            finding_text(finding),
            tagged("excerpt", keep_ends(code, 20_000), path=finding.path),
            tagged("diff", keep_ends(file.numbered(), 20_000) if file else "", path=finding.path),
        ]
    )


def finding_text(finding: Finding) -> str:
    return tagged(
        "finding",
        f"{finding.title}\n{finding.body}",
        id=finding.id,
        path=finding.path,
        lines=f"{finding.first}-{finding.last}",
        severity=finding.severity,
        standing=finding.standing,
    )
