"""Cutting a CI job's log down to what explains its failure."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from core.text.cleaning import visible
from core.text.decoding import decode

MAX_LOG_BYTES = 10_000_000
"""Of a longer log, only the end is read."""
MAX_LINE = 500
MAX_STEPS = 3

_BEFORE, _AFTER = 6, 14
_NOTICE_ROOM = 34
_RUN, _ERROR = "##[group]Run ", "##[error]"
_CLEAN_UP = ("Post job cleanup.", "Cleaning up orphan processes")
_SETTINGS = ("shell: ", "with:", "env:")
_NOISE = ("##[group]", "##[endgroup]", "##[debug]", "##[start-action", "##[end-action")

_ESCAPE = re.compile(r"\x1b(?:\[[0-?]{0,40}[ -/]?[@-~]|\][^\a\x1b\n]{0,2000}(?:\a|\x1b\\)|\(B)")
_TIMESTAMP = re.compile(r"^\ufeff?\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,9})?Z ?", re.M)
_FAILURE = re.compile(
    r"\s*+(?:##\[error\]"
    r"|E {3}|_{3,}+ .+ _{3}|FAILED |ERROR \S+\.py"  # pytest
    r"|FAIL\b|ERROR: \w++ \(|Traceback \(most"  # unittest, and FAIL for jest and go
    r"|● (?!Console)|✕ |not ok "  # jest, TAP
    r"|--- FAIL|panic: |\S+\.go:\d++:\d++: "  # go
    r"|error(?:\[\w++\])?: |thread '.+ panicked|---- \S++ stdout"  # cargo
    r"|\S+[:(]\d++[,:\d)]*+ (?:- )?(?:fatal )?error\b|\[ERROR\] \S+:\[\d"  # compilers
    r"|fatal(?: error)?: |Segmentation fault|[\w.]++(?:(?<=Error)|(?<=Exception))(?::| \[))"
)
_SUSPECT = re.compile(r"\b(?:err(?:or)?|fail(?:ed|ure)?|fatal|killed|denied|not found|timed out)\b")
_FIGURES = re.compile(r"\d[\da-f]*")


@dataclass
class _Step:
    command: list[str] = field(default_factory=list)
    output: list[str] = field(default_factory=list)
    cleans_up: bool = False


def cut_log(raw: bytes, limit: int) -> str:
    """At most `limit` characters. A long log takes a second or two, so call this in a thread."""
    text = _TIMESTAMP.sub("", _ESCAPE.sub("", decode(raw[-MAX_LOG_BYTES:], guess=True)))
    steps = _steps(text.split("\n"))
    work = [step for step in steps if not step.cleans_up]
    shown = _failed(work) or _failed(steps)
    if not shown:
        shown = [_Step(output=[line for step in work for line in (*step.command, *step.output)])]
    # The first is the likeliest cause, and the last is what ended the job.
    shown = shown[:1] + shown[1:][1 - MAX_STEPS :]
    parts = (_cut(step, limit // len(shown) - 2) for step in shown)
    return visible("\n\n".join(filter(None, parts)))


def _steps(lines: Sequence[str]) -> list[_Step]:
    steps, in_header, in_settings = [_Step()], False, False
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if line.startswith(_RUN) and _begins_step(line.removeprefix(_RUN), following.strip()):
            steps.append(_Step([f"$ {_short(line.removeprefix(_RUN))}"]))
            in_header, in_settings = True, False
        elif line.startswith(_CLEAN_UP):
            steps.append(_Step(cleans_up=True))
            in_header = False
        elif in_header and not line.startswith("##["):
            in_settings = in_settings or line.startswith(_SETTINGS)
            if not in_settings and [f"$ {_short(line)}"] != steps[-1].command:
                steps[-1].command.append(f"$ {_short(line)}")
        else:
            in_header = False
            if line.strip() and not line.startswith(_NOISE):
                steps[-1].output.append(_short(line))
    return steps


def _begins_step(title: str, following: str) -> bool:
    """A script can open a group called "Run tests" too, but does not echo it or list settings."""
    return following == title.strip() or following.startswith((*_SETTINGS, "##[endgroup]"))


def _short(line: str) -> str:
    line = line.rstrip()
    return line if len(line) <= MAX_LINE else f"{line[: MAX_LINE - 153]} … {line[-150:]}"


def _failed(steps: Iterable[_Step]) -> list[_Step]:
    return [step for step in steps if any(line.startswith(_ERROR) for line in step.output)]


def _cut(step: _Step, limit: int) -> str:
    lines = [*step.command, *step.output]
    if len(whole := "\n".join(lines)) <= limit:
        return whole
    if limit < _NOTICE_ROOM:
        return ""
    excerpt, backwards = _Excerpt(lines, limit), range(len(lines) - 1, -1, -1)
    excerpt.take(range(len(step.command)), limit // 5)
    excerpt.take(backwards, limit // 4)
    for index in _findings(lines):
        if excerpt.take([index], limit):
            # Each direction has a share, so that one failure cannot crowd out the next.
            excerpt.take(range(index + 1, min(index + 1 + _AFTER, len(lines))), limit // 6)
            excerpt.take(range(index - 1, max(index - 1 - _BEFORE, -1), -1), limit // 10)
    excerpt.take(backwards, limit // 4)
    return excerpt.text()


def _findings(lines: Sequence[str]) -> list[int]:
    """Lines worth showing, best first. One that recurs is background, and is shown once."""
    first: dict[tuple[bool, str], int] = {}
    counts: Counter[tuple[bool, str]] = Counter()
    for index, line in enumerate(lines):
        if (certain := bool(_FAILURE.match(line))) or _SUSPECT.search(line.lower()):
            shape = (certain, _FIGURES.sub("0", line))
            first.setdefault(shape, index)
            counts[shape] += 1
    return [first[s] for s in sorted(first, key=lambda s: (not s[0], counts[s] > 10))]


class _Excerpt:
    """Chosen lines, which never outgrow the limit, counting a notice for each gap."""

    def __init__(self, lines: Sequence[str], limit: int) -> None:
        self._lines = lines
        self._kept = {-1, len(lines)}
        self._room = limit - _NOTICE_ROOM

    def take(self, indexes: Iterable[int], share: int) -> bool:
        """In order, until `share` is used. Whether all of them are in."""
        for index in indexes:
            if index in self._kept:
                continue
            new_gaps = 1 - (index - 1 in self._kept) - (index + 1 in self._kept)
            cost = len(self._lines[index]) + 1 + new_gaps * _NOTICE_ROOM
            if cost > min(share, self._room):
                return False
            self._kept.add(index)
            self._room, share = self._room - cost, share - cost
        return True

    def text(self) -> str:
        parts, previous = [], -1
        for index in sorted(self._kept)[1:]:
            if gap := index - previous - 1:
                parts.append(f"[… {gap:,} line{'s' * (gap > 1)} left out …]")
            parts += self._lines[index : index + 1]
            previous = index
        return "\n".join(parts)
