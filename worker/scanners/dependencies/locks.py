"""The lock files of npm, uv and Poetry."""

import json
import posixpath
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from core.security.versions import is_version
from core.text.shortening import one_line
from worker.scanners.dependencies.pins import NPM, PYPI, Pins, Unreadable

ECOSYSTEMS = {
    "package-lock.json": NPM,
    "npm-shrinkwrap.json": NPM,
    "uv.lock": PYPI,
    "poetry.lock": PYPI,
}
_LINE = "@line"
_NAME = re.compile(r"(@[\w.~-]{1,214}/)?[\w.~-]{1,214}", re.ASCII)


@dataclass(frozen=True)
class _Entry:
    name: str
    version: str
    line: int
    published: bool


def read_lock(path: str, text: str, pins: Pins) -> None:
    """The project's own packages are left out. Raises `Unreadable`."""
    ecosystem = ECOSYSTEMS[posixpath.basename(path)]
    try:
        for entry in _npm(text) if ecosystem == NPM else _python(text):
            line = int(entry.line)
            if entry.published and is_version(entry.version) and _NAME.fullmatch(entry.name):
                pins.add(ecosystem, entry.name, entry.version, path, line)
            else:
                name = one_line(entry.name, 100)
                pins.unchecked.append(f"{path}:{line}: {name} is not a registry's release")
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        conflict = re.search(r"^<{7} ", text, re.MULTILINE)
        problem = "has a merge conflict" if conflict else "is not a valid lock file"
        raise Unreadable(problem) from None


def _npm(text: str) -> Iterator[_Entry]:
    # The parser keeps no positions, so each version is given its line as a neighbour.
    key = re.compile(r'(?<!\\)(?="version"\s*:)')
    numbered = (
        key.sub(f'"{_LINE}":{number},', line) if '"version"' in line else line
        for number, line in enumerate(text.split("\n"), 1)
    )
    lock = json.loads("\n".join(numbered))
    if "packages" not in lock:
        if "dependencies" not in lock and lock["lockfileVersion"] != 1:
            raise ValueError
        yield from _nested(lock)
        return
    for place, entry in lock["packages"].items():
        if "node_modules/" in place and not entry.get("link"):
            yield _npm_entry(entry.get("name") or place.rpartition("node_modules/")[2], entry)


def _nested(parent: Any) -> Iterator[_Entry]:
    for name, entry in parent.get("dependencies", {}).items():
        if name != _LINE:
            if not entry.get("version", "").startswith("file:"):
                yield _npm_entry(name, entry)
            yield from _nested(entry)


def _npm_entry(name: str, entry: Any) -> _Entry:
    version = entry.get("version", "")
    if version.startswith("npm:"):  # An alias.
        name, _, version = version.removeprefix("npm:").rpartition("@")
    published = not (entry.get("resolved") or "").startswith(("git", "file:"))
    return _Entry(name, version, entry.get(_LINE, 1), published)


def _python(text: str) -> Iterator[_Entry]:
    lock = tomllib.loads(text)
    if not lock.keys() & {"package", "version", "metadata"}:
        raise ValueError
    lines = dict(enumerate(_version_lines(text)))
    for index, package in enumerate(lock.get("package", [])):
        source = package.get("source", {})
        kinds = {source["type"]} if "type" in source else set(source)  # Poetry's, or uv's.
        if not kinds & {"editable", "virtual", "directory"}:
            published = not kinds & {"git", "url", "path", "file"}
            version = package.get("version", "")
            yield _Entry(package["name"], version, lines.get(index, 1), published)


def _version_lines(text: str) -> list[int]:
    lines: list[int] = []
    heading = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("["):
            heading = line
            lines += [number] if heading == "[[package]]" else []
        elif heading == "[[package]]" and re.match(r"version\s*=", line):
            lines[-1] = number
    return lines
