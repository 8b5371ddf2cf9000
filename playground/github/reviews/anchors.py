"""GitHub's rules for where an inline comment may sit, and for when it becomes outdated."""

from dataclasses import dataclass, replace

from playground.github.git import diffs, history, hunks
from playground.github.git.bare import Bare
from playground.github.records import Place, Pull, ReviewComment


class Misplaced(Exception):
    def __init__(self, field: str, reason: str) -> None:
        super().__init__(f"{field.replace('_', ' ').capitalize()} {reason}")
        self.field = field
        self.reason = reason


@dataclass(frozen=True)
class Anchor:
    """The place that a client asks for."""

    path: str
    line: int | None = None
    side: str = "RIGHT"
    start_line: int | None = None
    start_side: str | None = None
    position: int | None = None
    whole_file: bool = False


async def locate(pull: Pull, commit: str, anchor: Anchor) -> Place:
    """Find an anchor in the diff from the merge base to `commit`."""
    git = pull.issue.repo.git
    base = await history.merge_base(git, pull.base_sha, commit)
    change = await _change(git, base, commit, anchor.path)
    if change is None:
        raise Misplaced("path", "could not be resolved")
    if anchor.whole_file:
        return Place(base, commit, anchor.path, 1, "RIGHT", None, None, 1, "", whole_file=True)
    rows = hunks.rows(change.patch or "")
    end, side = _end(rows, anchor)
    start_side = (anchor.start_side or side) if anchor.start_line is not None else None
    if start_side:
        start = next((row for row in rows if row.line(start_side) == anchor.start_line), None)
        if start is None or start.header != end.header:
            raise Misplaced("start_line", "must be part of the same hunk as the line.")
        if start.position >= end.position:
            raise Misplaced("start_line", "must precede the end line.")
    hunk = "\n".join((change.patch or "").split("\n")[end.header : end.position + 1])
    line = end.line(side) or 0
    return Place(
        base, commit, anchor.path, line, side, anchor.start_line, start_side, end.position, hunk
    )


async def track(pull: Pull, comment: ReviewComment) -> None:
    """Move a comment to the head commit, or mark it outdated if its lines have changed."""
    first = comment.original
    try:
        now = first if first.commit == pull.head_sha else await _moved(pull, first)
    except Misplaced:
        comment.line = comment.start_line = comment.position = None
    else:
        comment.commit, comment.position = now.commit, now.position
        comment.line, comment.start_line = now.line, now.start_line


async def _moved(pull: Pull, place: Place) -> Place:
    anchor = Anchor(place.path, None, place.side, None, place.start_side, None, place.whole_file)
    if place.whole_file:
        return await locate(pull, pull.head_sha, anchor)
    start, one_side = place.start_line, place.start_side == place.side
    line = await _follow(pull, place, place.side, start if start and one_side else None, place.line)
    if start and place.start_side:
        start = await _follow(pull, place, place.start_side, None, start)
    return await locate(pull, pull.head_sha, replace(anchor, line=line, start_line=start))


async def _follow(pull: Pull, place: Place, side: str, first: int | None, last: int) -> int:
    """The new number of line `last`, provided that every line from `first` on is still there."""
    git, old, new = pull.issue.repo.git, place.commit, pull.head_sha
    if side == "LEFT":
        old, new = place.base, await history.merge_base(git, pull.base_sha, new)
    change = await _change(git, old, new, place.path)
    if change is None:
        return last
    rows = hunks.rows(change.patch or "")
    lines = [hunks.follow(rows, line) for line in range(first or last, last + 1)]
    if None in lines or (change.additions + change.deletions and not rows):
        raise Misplaced("line", "has changed")
    return lines[-1] or 0


def _end(rows: list[hunks.Row], anchor: Anchor) -> tuple[hunks.Row, str]:
    for row in rows:
        if anchor.line is None and row.position == anchor.position:
            return row, "RIGHT" if row.new else "LEFT"
        if anchor.line is not None and row.line(anchor.side) == anchor.line:
            return row, anchor.side
    raise Misplaced("line" if anchor.position is None else "position", "could not be resolved")


async def _change(git: Bare, old: str, new: str, path: str) -> diffs.Change | None:
    span = f"{old}..{new}"
    found = [change for change in await diffs.changes(git, span) if change.path == path]
    return next(iter(await diffs.with_patches(git, span, found)), None)
