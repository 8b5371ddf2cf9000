"""Lock files, checked against OSV."""

import asyncio
import posixpath
from collections.abc import Sequence
from pathlib import Path

from worker.scanners.dependencies import database
from worker.scanners.dependencies.advisories import as_issues
from worker.scanners.dependencies.locks import ECOSYSTEMS, read_lock
from worker.scanners.dependencies.pins import Pins, Unreadable, read_text
from worker.scanners.protocol import Results, Target


class Osv:
    name = "osv"

    def wants(self, path: str) -> bool:
        return posixpath.basename(path) in ECOSYSTEMS

    def installed_version(self) -> str:
        return "v1"  # Of the API. There is nothing to install.

    async def run(self, target: Target, paths: Sequence[str]) -> Results:
        pins = await asyncio.to_thread(_read, target.folder, paths)
        affected = await database.affected(target, list(pins.places))
        issues = as_issues(self.name, pins, await database.advisories(target, affected))
        return Results(issues, pins.unchecked, self.installed_version())


def _read(folder: Path, paths: Sequence[str]) -> Pins:
    pins = Pins()
    for path in paths:
        try:
            read_lock(path, read_text(folder, path), pins)
        except Unreadable as problem:
            pins.unchecked.append(f"{path} {problem}")
    return pins
