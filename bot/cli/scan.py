"""`shipmate scan`: the same analyzers and sandbox, on a folder or a ZIP."""

import asyncio
import json
import os
import re
import sys
import tempfile
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from pathspec import GitIgnoreSpec

from bot.cli.scan_table import print_table
from bot.cli.screen import Screen
from bot.hosting.host import Host
from bot.operations.logs import configure_logs
from bot.scan_report import as_json
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.secrets import redactor_for
from core.clock import Clock
from core.reviews import Severity
from core.security import archives
from core.security.sarif import as_sarif
from core.security.scans import ANALYZERS, Report, ScanOptions
from core.text.quantities import parse_duration
from worker.sandbox.protocol import SandboxUnavailable
from worker.scanners.semgrep import REGISTRY_NAME

_SETTINGS = tuple(
    f"SHIPMATE_{name}" for name in ("SANDBOX", "OSV_URL", "PRIVATE_HOSTS", "CA_BUNDLE", "DATA_DIR")
)


class Exit(IntEnum):
    """Scripts depend on these numbers. 2 is for a scan that could not start."""

    PASSED = 0
    FINDINGS = 1
    PARTIAL = 3
    INTERRUPTED = 130


@dataclass(frozen=True)
class Wishes:
    path: Path
    format: str
    fail_on: str | None
    include: list[str]
    exclude: list[str]
    analyzers: str | None
    timeout: str
    rules: list[str]


async def main(wishes: Wishes, stopping: asyncio.Event) -> int:
    form = _one_of("--format", wishes.format, ("table", "json", "sarif"))
    fail_on = None
    if wishes.fail_on is not None:
        fail_on = Severity(_one_of("--fail-on", wishes.fail_on, tuple(Severity)))
    options = _options(wishes)
    with tempfile.TemporaryDirectory(prefix="shipmate-scan-", ignore_cleanup_errors=True) as name:
        scan = asyncio.create_task(_scan(wishes.path, Path(name), options))
        interrupter = asyncio.create_task(stopping.wait())
        interrupter.add_done_callback(lambda _: scan.cancel())
        try:
            report = await scan
        except asyncio.CancelledError:
            return Exit.INTERRUPTED
        finally:
            interrupter.cancel()
    if form == "table":
        print_table(report, Screen(sys.stdout))
    else:
        print(json.dumps(as_sarif(report) if form == "sarif" else as_json(report), indent=2))
    if fail_on and any(issue.severity.rank <= fail_on.rank for issue in report.issues):
        return Exit.FINDINGS
    return Exit.PARTIAL if report.partial else Exit.PASSED


async def _scan(path: Path, folder: Path, options: ScanOptions) -> Report:
    # No .env is read: it may be the scanned repository's, and could switch the sandbox off.
    given = {name: value for name, value in os.environ.items() if name.startswith(_SETTINGS)}
    settings = SettingsReader(given, folder, use_stored=False).general()
    host = Host(settings, os.environ, Clock(), redactor_for(settings, None, os.environ))
    configure_logs("warning", host.redactor)
    source = path.resolve() if path.is_dir() else _unpacked(path, folder / "source")
    if source in folder.resolve().parents:  # Or it would find its own copies.
        inside = folder.resolve().relative_to(source)
        options = options.but(exclude=(*options.exclude, f"/{inside}/"))
    try:
        return await host.scanner.scan(source, folder / "scratch", options)
    except SandboxUnavailable as error:
        raise CannotStart(str(error)) from None


def _unpacked(path: Path, folder: Path) -> Path:
    if path.suffix.lower() != ".zip" or not path.is_file():
        raise CannotStart(f"{path} is not a folder or a .zip. To scan one file, use --include.")
    try:
        with path.open("rb") as file:
            archives.unpack(file.read(archives.MAX_BYTES + 1), folder)
    except archives.BadArchive as bad:
        raise CannotStart(bad.reason) from None
    except OSError as error:
        raise CannotStart(f"{path} cannot be unpacked: {error.strerror}.") from None
    return folder


def _options(wishes: Wishes) -> ScanOptions:
    try:
        timeout = parse_duration(wishes.timeout)
    except ValueError as error:
        raise CannotStart(f"--timeout {error}.") from None
    names = ANALYZERS if wishes.analyzers is None else wishes.analyzers.split(",")
    return ScanOptions(
        analyzers=tuple(_one_of("--analyzers", name, ANALYZERS) for name in names),
        include=_globs("--include", wishes.include),
        exclude=_globs("--exclude", wishes.exclude),
        timeout=timeout,
        rule_sets=tuple(map(_rule_set, wishes.rules)),
    )


def _one_of(option: str, given: str, choices: tuple[str, ...]) -> str:
    if (choice := given.strip().lower()) not in choices:
        raise CannotStart(f"{option}: {given!r} is not one of {', '.join(choices)}.")
    return choice


def _globs(option: str, given: list[str]) -> tuple[str, ...]:
    parts = (part.strip().removeprefix("./") for each in given for part in each.split(","))
    globs = tuple(filter(None, parts))
    for glob in globs:
        try:
            GitIgnoreSpec.from_lines([glob])
        except (ValueError, re.error):
            raise CannotStart(f"{option}: {glob!r} is not a pattern as in .gitignore.") from None
    return globs


def _rule_set(given: str) -> str:
    if given and os.path.exists(given):  # noqa: PTH110 - Path.exists raises for a long name.
        return str(Path(given).resolve())
    if not REGISTRY_NAME.fullmatch(given):
        raise CannotStart(f"--rules: {given!r} is not a file, a folder or a name like p/ci.")
    return given
