"""Comparing and merging commits in a mirror, with no work tree."""

import asyncio
from dataclasses import dataclass

from core.failures import Cause, Refused
from core.git.command import GitFailed
from core.git.diffs import FileDiff, read_diff
from core.git.mirror import Mirror
from core.git.pushing import commit_tree
from core.ports import CommitText

MAX_FILES = 10_000
_LARGEST_COMPARED = "1m"
_UNFINISHED = CommitText("shipmate", "shipmate@localhost", "Merge, with conflicts\n")


@dataclass(frozen=True)
class Conflicted:
    commit: str
    """What git merged by itself, with markers where it could not. It is never published."""
    paths: tuple[str, ...]


async def merge_base(mirror: Mirror, one: str, other: str) -> str:
    try:
        return (await mirror.run("merge-base", one, other)).decode().strip()
    except GitFailed as error:
        raise Refused(
            Cause.CHECKOUT_FAILED, "It has no history in common with its base."
        ) from error


async def diff(mirror: Mirror, old: str, new: str) -> list[FileDiff]:
    compare = ("-c", f"core.bigFileThreshold={_LARGEST_COMPARED}", "diff-tree", "-r", "-M")
    summary = await mirror.run(*compare, "-z", "--raw", old, new)
    if summary.count(b"\0") > 2 * MAX_FILES:
        raise Refused(Cause.PULL_TOO_LARGE, limit=f"{MAX_FILES:,}")
    return await asyncio.to_thread(read_diff, summary, await mirror.run(*compare, "-p", old, new))


async def conflicted_merge(mirror: Mirror, head: str, base: str) -> Conflicted | None:
    """None if the two merge cleanly. The same commits always give the same result."""
    flags = ("--write-tree", "-z", "--name-only", "--no-messages")
    try:
        await mirror.run("merge-tree", *flags, head, base)
    except GitFailed as error:
        if error.exit_code != 1 or not error.printed:
            raise
        tree, *paths = error.printed.decode(errors="replace").rstrip("\0").split("\0")
        commit = await commit_tree(mirror, tree, (head, base), _UNFINISHED, at=1)
        return Conflicted(commit, tuple(dict.fromkeys(paths)))
    return None


async def refuse_markers(mirror: Mirror, tree: str, head: str, base: str) -> None:
    """Git labels a conflict with the two commits, so no honest file has these lines."""
    patterns = ("-e", f"<<<<<<< {head}", "-e", f">>>>>>> {base}")
    try:
        found = await mirror.run("grep", "-lzF", *patterns, tree)
    except GitFailed as error:
        if error.exit_code == 1:
            return
        raise
    paths = [name.partition(":")[2] for name in found.decode(errors="replace").split("\0")[:-1]]
    raise Refused(Cause.MERGE_UNFINISHED, "Conflict markers are left.", paths=", ".join(paths[:10]))
