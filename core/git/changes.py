"""What differs between two trees, file by file."""

import re
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ChangedFile:
    path: str
    status: str
    """A for added, D for deleted, M or T for changed. A rename is a D and an A."""
    added: int
    removed: int
    """Lines; none for a binary file."""
    added_lines: tuple[str, ...] = field(default=(), repr=False)
    removed_lines: tuple[str, ...] = field(default=(), repr=False)


def file_sections(patch: str) -> list[str]:
    return re.split(r"(?m)^(?=diff --git )", patch)


def read_changes(summary: bytes, diff: bytes) -> list[ChangedFile]:
    """From `diff-tree -z --raw --numstat` and `diff-tree -p -U0 --text`, which are in one order."""
    fields = summary.decode(errors="replace").split("\0")[:-1]
    count = len(fields) // 3  # Two fields a file of --raw, then one of --numstat.
    files = []
    for raw, numbers, (new, old) in zip(
        fields[: 2 * count : 2], fields[2 * count :], _lines(diff), strict=True
    ):
        *counts, path = numbers.split("\t", 2)
        added, removed = (0 if number == "-" else int(number) for number in counts)
        files.append(ChangedFile(path, raw[-1], added, removed, tuple(new), tuple(old)))
    return files


def _lines(diff: bytes) -> list[tuple[list[str], list[str]]]:
    files: list[tuple[list[str], list[str]]] = []
    header, in_hunk = "", False
    for line in diff.decode(errors="replace").split("\n"):
        if line.startswith("diff --git "):
            if line != header:  # A file that becomes a link has two sections.
                files.append(([], []))
            header, in_hunk = line, False
        elif line.startswith("@@"):
            in_hunk = True
        elif in_hunk and line[:1] in ("+", "-"):
            files[-1][line[0] == "-"].append(line[1:])
    return files
