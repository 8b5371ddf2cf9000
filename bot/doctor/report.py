"""Findings as lines of text, with no secret in them."""

from collections import Counter
from collections.abc import Callable

from bot.doctor.findings import Finding, Findings, Verdict, counted
from core.redaction import Redactor
from core.text.shortening import one_line

_STYLES = {
    Verdict.OK: "green",
    Verdict.SKIPPED: "dim",
    Verdict.WARNING: "yellow",
    Verdict.FAILED: "bold red",
}
_INDENT = " " * 19
_MOST_LINES, _LONGEST = 20, 1000


class Report:
    def __init__(self, write: Callable[[str, str], None], redactor: Redactor) -> None:
        """`write` takes a line and its style."""
        self._write = write
        self._redact = redactor.redact
        self._counts: Counter[Verdict] = Counter()

    def add(self, finding: Finding) -> None:
        self._counts[finding.verdict] += 1
        text = one_line(self._redact(finding.text), _LONGEST)
        self._write(f"{finding.verdict:<6}{finding.subject:<13}{text}", _STYLES[finding.verdict])
        for line in self._redact(finding.details).strip().splitlines()[-_MOST_LINES:]:
            self._write(f"{_INDENT}| {line[:_LONGEST]}".rstrip(), "none")
        if finding.remedy:
            self._write(f"{_INDENT}-> {one_line(self._redact(finding.remedy), _LONGEST)}", "none")

    async def add_all(self, *checks: Findings) -> None:
        for check in checks:
            async for finding in check:
                self.add(finding)

    def conclude(self) -> int:
        """The exit code. A warning does not change it."""
        failures, warnings = self._counts[Verdict.FAILED], self._counts[Verdict.WARNING]
        said = counted(failures, "failure") if failures else "No failures"
        if warnings:
            said += f", {counted(warnings, 'warning')}"
        self._write(f"\n{said}.", "bold")
        return int(failures > 0)
