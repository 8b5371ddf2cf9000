"""The lines of one file's patch, numbered as they are on each side."""

import re
from dataclasses import dataclass

HEADER = re.compile(r"@@ -(\d+)(?:,\d+)? \+(\d+)")


@dataclass(frozen=True)
class Row:
    """`position` counts down from the patch's first line, and `header` is that of its hunk."""

    position: int
    header: int
    old: int | None
    new: int | None

    def line(self, side: str) -> int | None:
        return self.old if side == "LEFT" else self.new


def rows(patch: str) -> list[Row]:
    found = []
    header = old = new = 0
    for position, text in enumerate(patch.split("\n")):
        if starts := HEADER.match(text):
            header, old, new = position, int(starts[1]), int(starts[2])
        elif text.startswith((" ", "-", "+")):
            before, after = text[0] != "+", text[0] != "-"
            found.append(Row(position, header, old if before else None, new if after else None))
            old, new = old + before, new + after
    return found


def follow(patch: list[Row], line: int) -> int | None:
    """Where a line is once the patch is applied, unless the patch changes it."""
    shift = 0
    for row in patch:
        if row.old == line:
            return row.new
        if row.old and row.old > line:
            break
        if row.old and row.new:
            shift = row.new - row.old
    return line + shift
