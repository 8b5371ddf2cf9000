"""Choosing the files to scan, and copying them to where only the analyzers look."""

import os
import shutil
import stat
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from pathspec import GitIgnoreSpec

from core.security.scans import ScanOptions

IGNORED = frozenset({".git", "node_modules", "venv", ".venv", "dist", "build", "__pycache__"})
MAX_FILES = 10_000
MAX_FILE_BYTES = 20 << 20
MAX_BYTES = 500 << 20


@dataclass
class Picked:
    paths: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    """What should have been read, with the reason why it was not. A folder ends in a slash."""


def pick(source: Path, folder: Path, options: ScanOptions, wanted: Callable[[str], bool]) -> Picked:
    """Copies into `folder`."""
    picked, room = Picked(), MAX_BYTES
    paths = _named(source, options, picked) if options.strictly else _found(source, options, picked)
    folder.mkdir(parents=True)
    for path in filter(wanted, paths):
        try:
            size = (source / path).lstat().st_size
            if size > MAX_FILE_BYTES and _is_binary(source / path) and not options.strictly:
                continue
            if reason := _obstacle(path, size, room, len(picked.paths)):
                picked.left_out[path] = reason
                continue
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / path, folder / path)
        except OSError as error:
            picked.left_out[path] = f"cannot be read ({error.strerror})"
        else:
            picked.paths.append(path)
            room -= size
    return picked


def stage(copies: Path, paths: Iterable[str], folder: Path) -> None:
    """An analyzer sees only the files that it asked for, so never a tool's configuration."""
    folder.mkdir(parents=True)
    for path in paths:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        try:
            (folder / path).hardlink_to(copies / path)
        except OSError:  # Not every file system has them.
            shutil.copyfile(copies / path, folder / path)


def is_plain_file(source: Path, path: str) -> bool:
    """Inside `source`, with no link on the way."""
    place = source.resolve() / path
    try:
        inside = not PurePosixPath(path).is_absolute() and os.path.realpath(place) == str(place)
        return inside and stat.S_ISREG(place.lstat().st_mode)
    except (OSError, ValueError):
        return False


def _named(source: Path, options: ScanOptions, picked: Picked) -> Iterator[str]:
    for path in sorted({str(PurePosixPath(path)) for path in options.strictly}):
        if is_plain_file(source, path):
            yield path
        elif os.path.lexists(source / path):
            picked.left_out[path] = "is not a regular file of this tree"


def _found(source: Path, options: ScanOptions, picked: Picked) -> Iterator[str]:
    include, exclude = map(GitIgnoreSpec.from_lines, (options.include, options.exclude))
    folders = [""]
    while folders:
        folder = folders.pop()
        try:
            with os.scandir(source / folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            if not exclude.match_file(folder):
                picked.left_out[folder or "./"] = f"cannot be read ({error.strerror})"
            continue
        for entry in entries:
            path = folder + entry.name
            if entry.is_dir(follow_symlinks=False):
                folders += [] if entry.name in IGNORED else [f"{path}/"]
            elif entry.is_file(follow_symlinks=False) and entry.name != ".git":
                included = not options.include or include.match_file(path)
                if included and not exclude.match_file(path):
                    yield path


def _obstacle(path: str, size: int, room: int, taken: int) -> str:
    if path.encode(errors="replace").decode() != path:
        return "its name is not UTF-8"
    if size > MAX_FILE_BYTES:
        return f"is larger than {MAX_FILE_BYTES >> 20} MB"
    if taken >= MAX_FILES or size > room:
        return f"a scan reads at most {MAX_FILES:,} files and {MAX_BYTES >> 20} MB"
    return ""


def _is_binary(file: Path) -> bool:
    with file.open("rb") as stream:
        return b"\0" in stream.read(8000)
