"""What a review looks at: the pull request's diff, or what changed in it since the last review."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass

from pathspec import GitIgnoreSpec

from core.control import Assignment
from core.failures import Unavailable
from core.git import comparing
from core.git.command import GitFailed, Remote
from core.git.diffs import FileDiff
from core.git.mirror import Mirror


@dataclass(frozen=True)
class Scope:
    merge_base: str
    diff: Mapping[str, FileDiff]
    """The whole pull request, by path."""
    ignored: tuple[str, ...]
    moves: Mapping[str, FileDiff] | None
    """From the commit reviewed before to this one, by old path. None if there is none to be had."""
    changed: Mapping[str, FileDiff] | None
    """The part of `moves` that is the pull request's own doing and not its base's, by path."""
    since: str | None
    """The commit reviewed before, if only `changed` is to be reviewed."""

    @property
    def files(self) -> list[FileDiff]:
        wanted = self.changed if self.since and self.changed is not None else self.diff
        ignored = set(self.ignored)
        return [file for path, file in wanted.items() if path not in ignored]


async def find_scope(
    assignment: Assignment, mirror: Mirror, access: Callable[[], Awaitable[Remote]]
) -> Scope:
    order, terms, record = assignment.task.order, assignment.terms, assignment.record
    head = order.on_pull.head
    merge_base = await comparing.merge_base(mirror, terms.base_commit, head)
    diff = {file.path: file for file in await comparing.diff(mirror, merge_base, head)}
    moves = changed = None
    name = f"reviewed in {order.on_pull.number}"
    if record.commit and record.merge_base and await _have(mirror, name, record.commit, access):
        before = {f.path: f for f in await comparing.diff(mirror, record.merge_base, record.commit)}
        moves = {file.old_path: file for file in await comparing.diff(mirror, record.commit, head)}
        changed = {
            file.path: file
            for file in moves.values()
            if _substance(before, file.old_path) != _substance(diff, file.path)
        }
    # Somebody who asks again about the same commit, or names a focus, wants all of it read.
    whole = changed is None or record.commit == head or bool(order.instruction)
    ignore = GitIgnoreSpec.from_lines(terms.config.review.ignore)
    ignored = tuple(path for path in {**diff, **(changed or {})} if ignore.match_file(path))
    return Scope(merge_base, diff, ignored, moves, changed, None if whole else record.commit)


async def _have(
    mirror: Mirror, name: str, commit: str, access: Callable[[], Awaitable[Remote]]
) -> bool:
    """After a force push the forge may have dropped it, and a new worker has never had it."""
    try:
        await mirror.hold(name, commit)
    except GitFailed:
        try:
            await mirror.fetch({name: commit}, access)
        except (GitFailed, Unavailable):
            return False
    return True


def _substance(diff: Mapping[str, FileDiff], path: str) -> tuple[str, ...]:
    return diff[path].substance if path in diff else ()
