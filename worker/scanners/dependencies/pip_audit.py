"""Requirements files, checked by pip-audit. It sees a list that we write, and never the files."""

import asyncio
import json
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import metadata

from worker.scanners.dependencies import database
from worker.scanners.dependencies.advisories import as_issues
from worker.scanners.dependencies.pins import Package
from worker.scanners.dependencies.requirements import is_requirements, read_requirements
from worker.scanners.protocol import AnalyzerFailed, AnalyzerMissing, Results, Target
from worker.scanners.tools import INSTALL_EXTRA

# pip-audit starts `python -m pip`, which in the repository's folder would run its pip.py.
_ELSEWHERE = 'cd "$(mktemp -d "$TMPDIR/audit.XXXXXX")" && cat > pins.txt && exec "$@"'
_OPTIONS = "-r pins.txt --no-deps --disable-pip -s osv -f json --progress-spinner off --timeout 60"


class PipAudit:
    name = "pip-audit"

    def wants(self, path: str) -> bool:
        return is_requirements(path)

    def installed_version(self) -> str | None:
        try:
            return metadata.version("pip-audit")
        except metadata.PackageNotFoundError:
            return None

    async def run(self, target: Target, paths: Sequence[str]) -> Results:
        if not (version := self.installed_version()):
            raise AnalyzerMissing(INSTALL_EXTRA)
        pins = await asyncio.to_thread(read_requirements, target.folder, target.source, paths)
        affected = [each for batch in _rounds(pins.places) for each in await _audit(target, batch)]
        # pip-audit tells no severity, and of several fixed ranges only the last.
        found = await database.advisories(target, affected)
        return Results(as_issues(self.name, pins, found), pins.unchecked, version)


def _rounds(packages: Iterable[Package]) -> list[list[Package]]:
    """pip-audit takes one version of a package at a time."""
    rounds: dict[int, list[Package]] = {}
    seen: Counter[str] = Counter()
    for package in packages:
        seen[package.name] += 1
        rounds.setdefault(seen[package.name], []).append(package)
    return list(rounds.values())


async def _audit(target: Target, packages: list[Package]) -> list[Package]:
    listed = "".join(f"{package.name}=={database.release(package)}\n" for package in packages)
    program = [sys.executable, "-I", "-m", "pip_audit", *_OPTIONS.split()]
    argv = ["sh", "-c", _ELSEWHERE, "sh", *program, "--osv-url", database.endpoint(target, "query")]
    completed = await database.run_online(target, argv, listed.encode())
    try:  # The exit code is the same for "found some" and for "gave up".
        audited = json.loads(completed.output)["dependencies"]
        found = {each["name"]: each["vulns"] for each in audited}
        return [package for package in packages if found[package.name]]
    except (ValueError, LookupError, TypeError):
        await database.affected(target, packages[:1])  # If OSV is the cause, this says so plainly.
        raise AnalyzerFailed(f"pip-audit failed: {database.complaint(target, completed)}") from None
