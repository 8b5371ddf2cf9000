"""What an analyzer is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from core.redaction import Redactor
from core.security.scans import Issue, ScanOptions
from worker.sandbox.protocol import Shell

Span = tuple[int, int]


class AnalyzerMissing(Exception):
    """The message says how to install it."""


class AnalyzerFailed(Exception):
    """The message says why, and shows nothing of the code."""


@dataclass(frozen=True)
class Target:
    folder: Path
    """Regular files only, which no sandbox can write, so the host may read them."""
    shell: Shell
    """Its tree is `folder`. Run with `read_only`. The tools' installations are visible in it."""
    options: ScanOptions
    redactor: Redactor
    osv_url: str
    """The base address of OSV's API. Its host may be reached even if it is private."""
    source: Path
    """The whole, for a file that a chosen one includes. It may hold links: follow none."""


@dataclass(frozen=True)
class Results:
    issues: list[Issue]
    """An `essence` that is left empty is made from the `type` and the line's code."""
    unchecked: list[str] = field(default_factory=list)
    version: str | None = None
    spans: Mapping[Issue, Span] = field(default_factory=dict)
    """A finding's first and last line. Tools point at different lines of one statement."""


class Analyzer(Protocol):
    @property
    def name(self) -> str: ...

    def wants(self, path: str) -> bool: ...

    def installed_version(self) -> str | None:
        """None if it is missing. Quick: it starts no process."""

    async def run(self, target: Target, paths: Sequence[str]) -> Results:
        """It is cancelled when its time is up."""
