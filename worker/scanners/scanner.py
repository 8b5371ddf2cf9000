"""One scan: pick the files, run the analyzers side by side, and merge what they find."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import structlog

from core.redaction import Redactor
from core.security.scans import AnalyzerRun, Ending, Issue, Report, ScanOptions
from worker.sandbox.protocol import Sandbox
from worker.scanners import files
from worker.scanners.bandit import Bandit
from worker.scanners.dependencies import Osv, PipAudit
from worker.scanners.merging import MAX_ISSUES, merge, plain
from worker.scanners.protocol import Analyzer, AnalyzerFailed, AnalyzerMissing, Results, Target
from worker.scanners.secrets import Secrets
from worker.scanners.semgrep import Semgrep
from worker.scanners.tools import installations
from worker.scanners.zizmor import Zizmor

log = structlog.get_logger()

Progress = Callable[[str, int], Awaitable[None]]
MAX_UNCHECKED = 100
"""Lines for each analyzer. The rest are counted."""


def _analyzers(options: ScanOptions) -> list[Analyzer]:
    semgrep = Semgrep(any_language=bool(options.rule_sets))
    known: list[Analyzer] = [Bandit(), semgrep, PipAudit(), Osv(), Zizmor(), Secrets()]
    return [analyzer for analyzer in known if analyzer.name in options.analyzers]


def versions() -> dict[str, str | None]:
    """None for one that is missing."""
    return {analyzer.name: analyzer.installed_version() for analyzer in _analyzers(ScanOptions())}


@dataclass(frozen=True)
class _Job:
    source: Path
    scratch: Path
    options: ScanOptions
    picked: files.Picked

    def left_out(self, analyzer: Analyzer) -> list[str]:
        reasons = self.picked.left_out.items()
        return [f"{p}: {why}" for p, why in reasons if p.endswith("/") or analyzer.wants(p)]


class Scanner:
    def __init__(self, sandbox: Sandbox, redactor: Redactor, osv_url: str) -> None:
        self._sandbox = sandbox
        self._redactor = redactor
        self._osv_url = osv_url

    async def scan(
        self, source: Path, scratch: Path, options: ScanOptions, progress: Progress | None = None
    ) -> Report:
        """No sandbox may have written in `source`. Raises `SandboxUnavailable`."""
        began, tell = time.monotonic(), progress or _tell_nobody
        await self._sandbox.check()
        chosen = _analyzers(options)
        picked = await asyncio.to_thread(
            files.pick,
            source,
            scratch / "files",
            options,
            lambda p: any(a.wants(p) for a in chosen),
        )
        job = _Job(source, scratch, options, picked)
        needed = [a for a in chosen if any(map(a.wants, picked.paths)) or job.left_out(a)]
        outcomes = await self._side_by_side(needed, job, tell)
        await tell("merge", 95)
        found = [issue for _, results in outcomes for issue in results.issues]
        spans = {issue: span for _, results in outcomes for issue, span in results.spans.items()}
        issues = await asyncio.to_thread(merge, found, spans, source, self._redactor)
        return Report(
            issues=tuple(issues[:MAX_ISSUES]),
            analyzers=tuple(self._concluded(run, issues[MAX_ISSUES:]) for run, _ in outcomes),
            files=len(picked.paths),
            seconds=time.monotonic() - began,
        )

    async def _side_by_side(
        self, analyzers: Sequence[Analyzer], job: _Job, tell: Progress
    ) -> list[tuple[AnalyzerRun, Results]]:
        # Not a task group, which would wrap what `tell` raises.
        tasks = {asyncio.create_task(self._attempt(each, job)): each.name for each in analyzers}
        try:
            while waiting := [task for task in tasks if not task.done()]:
                await tell(f"analyze:{tasks[waiting[0]]}", 90 - 80 * len(waiting) // len(tasks))
                await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
            return [task.result() for task in tasks]
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _attempt(self, analyzer: Analyzer, job: _Job) -> tuple[AnalyzerRun, Results]:
        began, ending, detail, results = time.monotonic(), Ending.COMPLETED, "", Results([])
        try:
            if paths := [path for path in job.picked.paths if analyzer.wants(path)]:
                results = await self._run(analyzer, job, paths)
        except AnalyzerMissing as missing:
            ending, detail = Ending.MISSING, str(missing)
        except AnalyzerFailed as failure:
            ending, detail = Ending.FAILED, str(failure)
        except TimeoutError:
            ending = Ending.TIMED_OUT
            detail = f"It was stopped after {job.options.timeout:g} s. Allow more, or scan less."
        except Exception as error:  # One tool's odd answer must not lose the others' findings.
            log.exception("analyzer failed", analyzer=analyzer.name)
            ending, detail = Ending.FAILED, f"Unexpected {type(error).__name__}: see the log."
        run = AnalyzerRun(
            name=analyzer.name,
            ending=ending,
            version=results.version or analyzer.installed_version(),
            seconds=time.monotonic() - began,
            detail=plain(detail, self._redactor),
        )
        return run.but(unchecked=(*results.unchecked, *job.left_out(analyzer))), results

    async def _run(self, analyzer: Analyzer, job: _Job, paths: Sequence[str]) -> Results:
        folder, home = (job.scratch / analyzer.name / part for part in ("tree", "sandbox"))
        await asyncio.to_thread(files.stage, job.scratch / "files", paths, folder)
        async with self._sandbox.open(folder, home, shown=installations()) as shell:
            target = Target(folder, shell, job.options, self._redactor, self._osv_url, job.source)
            async with asyncio.timeout(job.options.timeout):
                return await analyzer.run(target, paths)

    def _concluded(self, run: AnalyzerRun, dropped: Sequence[Issue]) -> AnalyzerRun:
        lines = [plain(line, self._redactor) for line in run.unchecked[:MAX_UNCHECKED]]
        if more := run.unchecked[MAX_UNCHECKED:]:
            lines.append(f"… and {len(more):,} more")
        if count := Counter(issue.tool for issue in dropped)[run.name]:
            lines.append(f"{count:,} more findings: a report holds the worst {MAX_ISSUES:,}")
        return run.but(unchecked=tuple(lines))


async def _tell_nobody(phase: str, percent: int) -> None:
    pass
