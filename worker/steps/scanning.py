"""The steps that scan: for a report, and to see whether a fix is one."""

import asyncio
import shutil
import tempfile
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from core.control import ArtifactKind
from core.events import EventType
from core.failures import Cause, Refused
from core.git.comparing import diff, merge_base
from core.security import archives
from core.security.fixes import Rescan, Scanned, brought_in
from core.security.scans import Report, ScanOptions
from core.workflows import Step
from worker import briefing
from worker.agents.protocol import Crew
from worker.attempt import Attempt
from worker.checks.running import run_setup
from worker.steps.checking import may_repair, send_back

Filler = Callable[[Path], Awaitable[None]]


async def analyze(attempt: Attempt, _: Crew) -> None:
    order, workspace, options = attempt.assignment.task.order, attempt.workspace, attempt.terms.scan

    async def progress(phase: str, percent: int) -> None:
        await attempt.report(EventType.PROGRESS, phase=phase, percent=percent)

    await progress("clone", 5)
    fill = _tree(attempt, workspace.start)
    if archive := order.scan.archive:
        fill = partial(_unpack, attempt, archive)
    report = await _scan(attempt, fill, options, progress)
    if order.pull:
        base = await merge_base(workspace.mirror, attempt.terms.base_commit, workspace.start)
        changes = await diff(workspace.mirror, base, workspace.start)
        report = brought_in(report, await _scan(attempt, _tree(attempt, base), options), changes)
    await progress("write", 98)
    content = report.model_dump_json().encode()
    artifact = await attempt.control.store(
        attempt.assignment.lease, ArtifactKind.SCAN_REPORT, content
    )
    attempt.note(scanned=Scanned.of(report, artifact))
    await progress("write", 100)


async def rescan(attempt: Attempt, crew: Crew) -> Step | None:
    group, workspace = attempt.assignment.task.order.fixing, attempt.workspace
    if group is None:
        return None
    files = {i.file for i in group.issues} | {file.path for file in await attempt.changed_files()}
    options = attempt.terms.scan.but(strictly=tuple(sorted(files)))
    before = await _scan(attempt, _tree(attempt, workspace.start), options)
    after = await _scan(attempt, _tree(attempt, attempt.changes.tree), options)
    changes = await diff(workspace.mirror, workspace.start, attempt.changes.tree)
    attempt.note(rescan=(result := Rescan.of(group, before, after, changes)))
    if not result.confirms:
        if not may_repair(attempt, crew):
            raise Refused(Cause.NOT_FIXED)
        return send_back(attempt, briefing.not_fixed(result))
    if group.bump_to and attempt.commands.setup and attempt.setup_failure is None:
        # The checks must run against the new version. No model has touched this tree.
        network = attempt.gate.network(public=True)
        if failure := await run_setup(workspace, attempt.commands.setup, network):
            raise Refused(Cause.SETUP_FAILED, failure.output, command=failure.command)
    return None


def _tree(attempt: Attempt, name: str) -> Filler:
    async def check_out(folder: Path) -> None:
        await attempt.workspace.mirror.check_out(name, folder, folder.with_name("index"))

    return check_out


async def _unpack(attempt: Attempt, artifact: str, folder: Path) -> None:
    try:
        await asyncio.to_thread(archives.unpack, await attempt.fetch(artifact), folder)
    except archives.BadArchive as error:
        raise Refused(Cause.ARCHIVE_UNUSABLE, error.reason) from None


async def _scan(
    attempt: Attempt,
    fill: Filler,
    options: ScanOptions,
    progress: Callable[[str, int], Awaitable[None]] | None = None,
) -> Report:
    """In a folder of its own, since the host never reads a tree that commands could write."""
    folder = Path(tempfile.mkdtemp(dir=attempt.workspace.root, prefix="scan-"))
    (source := folder / "source").mkdir()
    await fill(source)
    report = await attempt.scanner.scan(source, folder / "scratch", options, progress)
    await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)
    return report
