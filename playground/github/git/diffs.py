"""Reading what changed between commits. A span is `A..B` or `A...B`, by object id."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from playground.github.git.bare import Bare
from playground.github.git.history import Commit

EMPTY_TREE = "4b825dc642cb6eb9a060e54bf8d69288fbee4904"
STATUSES = {"A": "added", "D": "removed", "M": "modified", "R": "renamed", "T": "changed"}
MAX_PATCH_LINES = 3000


@dataclass(frozen=True)
class Change:
    path: str
    previous_path: str | None
    status: str
    old_sha: str
    new_sha: str
    additions: int = 0
    deletions: int = 0
    patch: str | None = None


def span_of(commit: Commit) -> str:
    return f"{commit.parents[0] if commit.parents else EMPTY_TREE}..{commit.sha}"


async def text(git: Bare, span: str) -> bytes:
    return await git.recall("diff", "-M", span, "--")


async def changes(git: Bare, span: str) -> list[Change]:
    output = await git.recall("diff", "-M", "-z", "--raw", "--numstat", "--no-abbrev", span, "--")
    words = iter(output.decode(errors="replace").split("\0")[:-1])
    listed: list[Change] = []
    counted: list[Change] = []
    # Git lists every file, and then, in the same order, every file's line counts.
    for word in words:
        if word.startswith(":"):
            _, _, old, new, status = word.split()
            previous = next(words) if status[0] == "R" else None
            listed.append(Change(next(words), previous, STATUSES[status[0]], old, new))
            continue
        added, deleted, path = word.split("\t", 2)
        if not path:  # A rename gives its two paths as words of their own.
            next(words), next(words)
        additions, deletions = (0, 0) if added == "-" else (int(added), int(deleted))
        counted.append(replace(listed[len(counted)], additions=additions, deletions=deletions))
    return counted


async def with_patches(git: Bare, span: str, page: Sequence[Change]) -> list[Change]:
    """Add the hunks of one page of changes. Binary and very large changes get none."""
    wanted = [each for each in page if 0 < each.additions + each.deletions <= MAX_PATCH_LINES]
    if not wanted:
        return list(page)
    paths = [path for each in wanted for path in (each.path, each.previous_path) if path]
    output = await git.recall("diff", "-M", "--full-index", span, "--", *paths)
    hunks = {}
    # Sections are matched by their object ids, which unlike paths are never quoted.
    for section in re.split(r"(?:^|\n)diff --git ", output.decode(errors="replace")):
        header, found, body = section.partition("\n@@ ")
        if found and (ids := re.search(r"\nindex (\w+)\.\.(\w+)", header)):
            hunks[ids[1], ids[2]] = "@@ " + body.removesuffix("\n")
    return [replace(each, patch=hunks.get((each.old_sha, each.new_sha))) for each in page]
