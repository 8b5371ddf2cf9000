"""Requirements files, read as pip reads them, without pip."""

import posixpath
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

from core.security.versions import is_version
from core.text.shortening import one_line
from worker.scanners.dependencies.pins import PYPI, Pins, Unreadable, read_text

MAX_FILES = 1000
_MAX_REQUIREMENT = 1000
_NAME = re.compile(
    r"(^|/)(([^/]*[-_.])?(requirements|constraints)([-_.][^/]*|dev|test)?|requirements/.+)\.txt$",
    re.IGNORECASE,
)
_NOISE = re.compile(r"\ufeff|(?<![^\s\ufeff])#[^\r\n]*")
_CONTINUATION = re.compile(r"\\[ \t]*(\r\n|\r|\n|\Z)")
_INCLUDE = re.compile(r"(?:--requirement|--constraint|-r|-c)[\s=]*(.+)")
_SETTING = re.compile(
    r"-[if]|--((extra-)?index-url|no-index|find-links|(no|only|prefer)-binary|require-hashes|pre"
    r"|trusted-host|use-feature)\b"
)


@dataclass(frozen=True)
class Statement:
    line: int
    start: int
    text: str
    """As long as it is in the file, with spaces for its comments and continuations."""

    def pin(self) -> tuple[str, str]:
        """The name and the version. Markers are ignored: some machine installs it."""
        if self.text.startswith(("-e", "--editable")):
            raise Unreadable("an editable install has no version to check")
        head = re.split(r";|\s--", self.text, maxsplit=1)[0].strip()
        if re.search(r"[/\\@]|^\.|\.(whl|zip|tar\.gz)$", head):
            raise Unreadable("a URL or a path has no version to check")
        try:
            if len(head) > _MAX_REQUIREMENT:
                raise ValueError
            requirement = Requirement(head)
            for each in sorted(requirement.specifier, key=str):
                if each.operator in ("==", "===") and is_version(each.version):
                    Version(each.version)  # `===` takes any text, and pip-audit does not.
                    return requirement.name, each.version
        except ValueError:
            raise Unreadable("this is not a requirement") from None
        raise Unreadable(f"{one_line(requirement.name, 100)} is not pinned to one version")


def is_requirements(path: str) -> bool:
    return bool(_NAME.search(path))


def statements(text: str) -> Iterator[Statement]:
    blanked = _CONTINUATION.sub(_spaces, _NOISE.sub(_spaces, text))
    line, counted = 1, 0
    for match in re.finditer(r"\S[^\r\n]*", blanked):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        yield Statement(line, match.start(), match[0].rstrip())


def read_requirements(folder: Path, source: Path, paths: Sequence[str]) -> Pins:
    """`paths` are in `folder`. What they include is in `source`, and is read once."""
    pins = Pins()
    waiting, seen = deque((folder, path, path) for path in paths), set(paths)
    for _ in range(MAX_FILES):
        if not waiting:
            break
        root, path, label = waiting.popleft()
        try:
            text = read_text(root, path)
        except Unreadable as problem:
            pins.unchecked.append(f"{label} {problem}")
            continue
        for line, included in _collect(text, path, pins):
            if included not in seen:
                seen.add(included)
                waiting.append((source, included, f"{path}:{line}: the included file"))
    if waiting:
        pins.unchecked.append(f"{len(waiting):,} requirements files after the first {MAX_FILES:,}")
    return pins


def _collect(text: str, path: str, pins: Pins) -> list[tuple[int, str]]:
    includes = []
    for statement in statements(text):
        try:
            if include := _INCLUDE.fullmatch(statement.text):
                includes.append((statement.line, _beside(path, include[1])))
            elif not _SETTING.match(statement.text):
                pins.add(PYPI, *statement.pin(), path, statement.line)
        except Unreadable as problem:
            pins.unchecked.append(f"{path}:{statement.line}: {problem}")
    return includes


def _beside(path: str, included: str) -> str:
    if "://" in included:
        raise Unreadable("an included URL is not fetched")
    included = included.strip("\"'").replace("\\", "/")
    return posixpath.normpath(posixpath.join(posixpath.dirname(path), included))


def _spaces(match: re.Match[str]) -> str:
    return " " * len(match[0])
