"""A diff as a reviewer is shown it: renames found, and three lines of context."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_HUNK = re.compile(r"@@ -(\d{1,9})(?:,(\d{1,9}))? \+(\d{1,9})(?:,(\d{1,9}))? @@")


@dataclass(frozen=True)
class Line:
    sign: str
    old: int
    new: int
    """On the side that lacks the line, the number of the next line there."""
    text: str


@dataclass(frozen=True)
class FileDiff:
    path: str
    old_path: str
    status: str
    hunks: tuple[tuple[Line, ...], ...]
    binary: bool = False
    """Or too large to compare."""
    blob: str = ""

    @property
    def lines(self) -> Iterator[Line]:
        return (line for hunk in self.hunks for line in hunk)

    @property
    def substance(self) -> tuple[str, ...]:
        """What it does and between which lines, but not their numbers, which a rebase moves."""
        changed = (line.sign + line.text for line in self.lines)
        return (self.blob,) if self.binary else (self.status, *changed)

    def anchors(self, first: int, last: int, *, old: bool = False) -> bool:
        """Whether a comment can stand on these lines: both ends must be in one hunk."""
        for hunk in self.hunks:
            if old:
                numbers = {line.old for line in hunk if line.sign == "-"}
            else:
                numbers = {line.new for line in hunk if line.sign != "-"}
            if first <= last and {first, last} <= numbers:
                return True
        return False

    def touches(self, first: int, last: int) -> bool:
        return any(line.sign != " " and first <= line.new <= last for line in self.lines)

    def follow(self, old: int) -> int:
        """Where a line of the old side is on the new, or where it would be."""
        shift = 0
        for line in self.lines:
            if line.sign == "+":
                shift = line.new + 1 - line.old if line.old <= old else shift
            elif line.old < old:
                shift = line.new - line.old - (line.sign == "-")
            else:
                return max(line.new if line.old == old else old + shift, 1)
        return max(old + shift, 1)

    def numbered(self) -> str:
        """Each line with the number that a comment on it takes."""
        return "\n⋮\n".join(
            "\n".join(f"{x.old if x.sign == '-' else x.new} {x.sign}{x.text}" for x in hunk)
            for hunk in self.hunks
        )


def read_diff(summary: bytes, patch: bytes) -> list[FileDiff]:
    """From `diff-tree -z --raw` and `diff-tree -p`, which name the files in one order."""
    fields, files = iter(summary.decode(errors="replace").split("\0")[:-1]), []
    for section in _sections(patch.decode(errors="replace")):
        *_, blob, status = next(fields).split(" ")
        old_path = path = next(fields)
        if status[0] in "RC":
            path = next(fields)
        hunks = _hunks(section)
        binary = not hunks and any(line.startswith("Binary files ") for line in section)
        files.append(FileDiff(path, old_path, status[0], hunks, binary, blob))
    return files


def _sections(patch: str) -> list[list[str]]:
    sections: list[list[str]] = []
    for line in patch.split("\n"):
        # A file that becomes a link has two sections with one header.
        if line.startswith("diff --git ") and not (sections and sections[-1][0] == line):
            sections.append([])
        if sections:
            sections[-1].append(line)
    return sections


def _hunks(section: list[str]) -> tuple[tuple[Line, ...], ...]:
    hunks: list[list[Line]] = []
    old = new = left = 0
    for text in section:
        if header := _HUNK.match(text):
            old_count, new_count = int(header[2] or 1), int(header[4] or 1)
            # An empty side is given by the line before it.
            old, new = int(header[1]) + (not old_count), int(header[3]) + (not new_count)
            left = old_count + new_count
            hunks.append([])
        elif left > 0 and (sign := text[:1]) in (" ", "+", "-"):
            hunks[-1].append(Line(sign, old, new, text[1:].removesuffix("\r")))
            old, new = old + (sign != "+"), new + (sign != "-")
            left -= 1 + (sign == " ")
    return tuple(map(tuple, hunks))
