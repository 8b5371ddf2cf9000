"""From a scan's findings to fixes: one for each cause, and claimed only once a scan confirms it."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from core.git.diffs import FileDiff
from core.reviews import Severity
from core.security.scans import (
    SECRET,
    AnalyzerRun,
    Ending,
    Issue,
    Report,
    count,
    introduced,
    is_partial,
)
from core.security.versions import highest
from core.values import Value

MAX_GROUPS = 20
MAX_IN_GROUP = 25
MAX_SHOWN = 50
_SHELL, _NO_SHELL = "B602", "B603"
"""bandit reports every subprocess call as one of these, so the second is how the first is fixed."""


class Group(Value):
    cause: str
    issues: tuple[Issue, ...]
    """The worst first."""

    @property
    def key(self) -> str:
        return hashlib.sha256(self.cause.encode()).hexdigest()[:16]

    @property
    def bump_to(self) -> str | None:
        """For a vulnerable pin, the version that has none of its advisories."""
        fixed = [
            i.dependency.fixed_in for i in self.issues if i.dependency and i.dependency.fixed_in
        ]
        return highest(fixed) if fixed else None

    @property
    def title(self) -> str:
        first = self.issues[0]
        if first.dependency:
            return f"Fix advisories: bump {first.dependency.name} to {self.bump_to}"
        files = {issue.file for issue in self.issues}
        return f"Fix {first.rule_id} in {first.file if len(files) == 1 else f'{len(files)} files'}"

    def from_severity(self, least: Severity) -> "Group":
        return self.but(issues=tuple(i for i in self.issues if i.severity.rank <= least.rank))


def grouped(issues: Iterable[Issue]) -> list[Group]:
    """Not a secret, which must be revoked, nor an advisory that no release fixes."""
    by_cause = defaultdict(list)
    for issue in sorted(issues, key=lambda issue: issue.severity.rank):
        if package := issue.dependency:
            if package.fixed_in:
                by_cause[f"{package.ecosystem} {package.name} {package.version}"].append(issue)
        elif issue.type != SECRET:
            by_cause[f"{issue.tool} {issue.rule_id}"].append(issue)
    return [
        Group(cause=cause, issues=tuple(all_[:MAX_IN_GROUP])) for cause, all_ in by_cause.items()
    ]


class Scanned(Value):
    """As much of a report as a thread needs."""

    report: str
    """The artifact that has all of it."""
    summary: dict[Severity, int]
    analyzers: tuple[AnalyzerRun, ...]
    tools: tuple[str, ...]
    """Those that found something."""
    worst: tuple[Issue, ...]
    groups: tuple[Group, ...]

    @classmethod
    def of(cls, report: Report, artifact: str) -> "Scanned":
        return cls(
            report=artifact,
            summary=count(report.issues),
            analyzers=tuple(
                run.but(unchecked=run.unchecked[:MAX_SHOWN]) for run in report.analyzers
            ),
            tools=tuple(sorted({tool for i in report.issues for tool in (i.tool, *i.also_by)})),
            worst=report.issues[:MAX_SHOWN],
            groups=tuple(grouped(report.issues)[:MAX_GROUPS]),
        )

    @property
    def partial(self) -> bool:
        return is_partial(self.analyzers)

    @property
    def troubles(self) -> object:
        """Equal for two scans that found the same, and None for a clean one."""
        blind = sorted(run.name for run in self.analyzers if run.ending is not Ending.COMPLETED)
        found = sorted(issue.fingerprint for issue in self.worst)
        return (self.summary, found, blind) if found or blind else None


def brought_in(head: Report, base: Report, changes: Iterable[FileDiff]) -> Report:
    """Where an analyzer could not read the base, nothing can be called new."""
    blind = {run.name: run for run in base.analyzers if run.ending is not Ending.COMPLETED}
    changed = tuple(file.path for file in changes)
    old = {x for run in base.analyzers for x in run.unchecked if not x.startswith(changed)}
    analyzers = (
        blind.get(run.name) or run.but(unchecked=tuple(x for x in run.unchecked if x not in old))
        for run in head.analyzers
    )
    issues = (i for i in introduced(head.issues, base.issues) if i.tool not in blind)
    return head.but(issues=tuple(issues), analyzers=tuple(analyzers))


class Rescan(Value):
    """The files that a fix is about, scanned before and after it with no suppression honoured."""

    gone: tuple[Issue, ...]
    remaining: int
    new: tuple[Issue, ...]
    blind: tuple[str, ...]
    """Analyzers that saw less after the change, or that did not run and are needed."""
    without_shell: bool = False

    @classmethod
    def of(cls, group: Group, before: Report, after: Report, changes: list[FileDiff]) -> "Rescan":
        def tally(report: Report) -> Counter[tuple[str, str]]:
            """In its file and anywhere, so that moving the code to another file is no fix."""
            return Counter((place, i.essence) for i in report.issues for place in (i.file, ""))

        fewer, gone = tally(before) - tally(after), []
        standing = _standing(before, after, changes)
        for issue in (each for each in group.issues if each.fingerprint not in standing):
            places = Counter([(issue.file, issue.essence), ("", issue.essence)])
            if places <= fewer:
                fewer -= places
                gone.append(issue)
        needed = {issue.tool for issue in group.issues}
        earlier = {run.name: run for run in before.analyzers}
        blind = [
            run.name for run in after.analyzers if _sees_less(run, earlier.get(run.name), needed)
        ]
        fresh = introduced(after.issues, before.issues)
        shells = {issue.file for issue in gone if issue.rule_id == _SHELL}
        new = [i for i in fresh if not (i.rule_id == _NO_SHELL and i.file in shells)]
        return cls(
            gone=tuple(gone),
            remaining=len(group.issues) - len(gone),
            new=tuple(new[:MAX_SHOWN]),
            blind=tuple(blind),
            without_shell=len(new) < len(fresh),
        )

    @property
    def confirms(self) -> bool:
        return bool(self.gone) and not (self.new or self.blind)


def _standing(before: Report, after: Report, changes: list[FileDiff]) -> set[str]:
    """Found again where their line went. Of two like findings, this tells which was fixed."""
    files = {file.old_path: file for file in changes}
    found = {(issue.file, issue.line, issue.essence) for issue in after.issues}

    def went(issue: Issue) -> tuple[str, int]:
        file = files.get(issue.file)
        return (file.path, file.follow(issue.line)) if file else (issue.file, issue.line)

    return {i.fingerprint for i in before.issues if (*went(i), i.essence) in found}


def _sees_less(run: AnalyzerRun, before: AnalyzerRun | None, needed: set[str]) -> bool:
    """A file that no longer parses, or a pin that was only loosened, has no findings either."""
    if run.ending is not Ending.COMPLETED:
        return run.name in needed or (before is not None and before.ending is Ending.COMPLETED)
    return bool(_gaps(run) - _gaps(before))


def _gaps(run: AnalyzerRun | None) -> Counter[str]:
    return Counter(re.sub(r":\d+:", ":", line) for line in (run.unchecked if run else ()))
