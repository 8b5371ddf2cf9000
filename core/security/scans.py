"""What a security scan is asked for, and what it finds."""

from collections import Counter
from collections.abc import Iterable
from enum import StrEnum, auto

from core.reviews import Severity
from core.values import Value

ANALYZERS = ("bandit", "semgrep", "pip-audit", "osv", "zizmor", "secrets")
SECRET = "CWE-798"
"""The type of a credential in the code, whichever tool found it."""


class ScanOptions(Value):
    analyzers: tuple[str, ...] = ANALYZERS
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    """Both as in .gitignore."""
    timeout: float = 600
    """Seconds, for each analyzer."""
    rule_sets: tuple[str, ...] = ()
    """The operator's, for semgrep, beside our own."""
    strictly: tuple[str, ...] = ()
    """If set, these files and no others, with no regard for ignore lists or suppressions."""


class Dependency(Value):
    ecosystem: str
    """`PyPI` or `npm`."""
    name: str
    version: str
    fixed_in: str | None = None
    """The lowest later version that this advisory does not affect."""


class Issue(Value):
    tool: str
    type: str
    """The kind of weakness, the same whichever tool found it: a CWE where there is one."""
    rule_id: str
    message: str
    severity: Severity
    file: str
    line: int
    suggestion: str = ""
    also_by: tuple[str, ...] = ()
    """Other tools that found the same."""
    essence: str = ""
    """A digest of the weakness and its code, and of nothing that says where that is."""
    fingerprint: str = ""
    """`essence`, its file, and which of the like ones in that file it is."""
    dependency: Dependency | None = None


class Ending(StrEnum):
    COMPLETED = auto()
    MISSING = auto()
    FAILED = auto()
    TIMED_OUT = auto()


class AnalyzerRun(Value):
    """An analyzer that had files to look at."""

    name: str
    ending: Ending
    version: str | None = None
    seconds: float = 0
    detail: str = ""
    """Why it did not complete, and what to do."""
    unchecked: tuple[str, ...] = ()
    """What it could not look at, a line each: a file that does not parse, an unpinned package."""


class Report(Value):
    schema_version: int = 1
    issues: tuple[Issue, ...]
    """The worst first, then by file and line."""
    analyzers: tuple[AnalyzerRun, ...]
    files: int = 0
    seconds: float = 0

    @property
    def partial(self) -> bool:
        return is_partial(self.analyzers)


def is_partial(analyzers: Iterable[AnalyzerRun]) -> bool:
    return any(run.ending is not Ending.COMPLETED or run.unchecked for run in analyzers)


def count(issues: Iterable[Issue]) -> dict[Severity, int]:
    found = Counter(issue.severity for issue in issues)
    return {severity: found[severity] for severity in Severity}


def introduced(after: Iterable[Issue], before: Iterable[Issue]) -> list[Issue]:
    """What has only moved, within its file or to another, is not new."""
    after, before = list(after), list(before)
    stayed = {issue.fingerprint for issue in after} & {issue.fingerprint for issue in before}
    moved = Counter(issue.essence for issue in before if issue.fingerprint not in stayed)
    new = []
    for issue in (each for each in after if each.fingerprint not in stayed):
        moved[issue.essence] -= 1
        if moved[issue.essence] < 0:
            new.append(issue)
    return new


class ScanSettings(Value):
    """The operator's."""

    defaults: tuple[str, ...] = ANALYZERS
    rule_sets: tuple[str, ...] = ()
    allow_list: tuple[str, ...] = ("https://github.com/",)
    """How the address of a repository to scan may begin."""


class ScanRequest(Value):
    analyzers: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    timeout: float | None = None
    ref: str | None = None
    archive: str | None = None
    """An artifact, to scan in place of a repository."""
