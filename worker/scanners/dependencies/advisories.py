"""From OSV's records to issues."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from core.reviews import Severity
from core.security.scans import Dependency, Issue
from core.security.versions import is_version, rank
from core.text.shortening import one_line
from core.values import Value
from worker.scanners.dependencies.cvss import severity_of
from worker.scanners.dependencies.pins import Package, Pins, usual_name

VULNERABLE_DEPENDENCY = "CWE-1395"
_LABELS = {severity.name: severity for severity in Severity} | {"MODERATE": Severity.MEDIUM}


class _Score(Value):
    score: str = ""


class _Range(Value):
    type: str = ""
    events: tuple[dict[str, str], ...] = ()

    def covers(self, version: str) -> bool:
        at, inside = rank(version), False
        events = [
            (rank("" if value == "0" else value), kind)  # "0" is before every version.
            for event in self.events
            for kind, value in event.items()
            if kind != "limit"
        ]
        for place, kind in sorted(events):
            if place < at or (place == at and kind != "last_affected"):
                inside = kind == "introduced"
        return inside


class _Affected(Value):
    package: dict[str, str] | None = None
    ranges: tuple[_Range, ...] | None = None
    severity: tuple[_Score, ...] | None = None

    def is_about(self, package: Package) -> bool:
        named = self.package or {}
        name = usual_name(package.ecosystem, named.get("name", ""))
        return (named.get("ecosystem"), name) == (package.ecosystem, package.name)


class Advisory(Value):
    id: str
    aliases: tuple[str, ...] | None = None
    summary: str | None = None
    details: str | None = None
    withdrawn: str | None = None
    severity: tuple[_Score, ...] | None = None
    affected: tuple[_Affected, ...] | None = None
    database_specific: dict[str, Any] | None = None

    @property
    def names(self) -> set[str]:
        return {self.id, *(self.aliases or ())}


def as_issues(tool: str, pins: Pins, found: Mapping[Package, Sequence[Advisory]]) -> list[Issue]:
    return [
        issue.but(file=file, line=line)
        for package, advisories in sorted(found.items())
        for issue in (_issue(tool, package, same) for same in _grouped(advisories))
        for file, line in pins.places[package].items()
    ]


def _grouped(advisories: Sequence[Advisory]) -> Iterator[list[Advisory]]:
    """Several databases describe one flaw, and name each other as aliases."""
    rest = sorted((each for each in advisories if not each.withdrawn), key=lambda each: each.id)
    while rest:
        group, names = [], rest[0].names
        while more := [each for each in rest if each.names & names]:
            rest = [each for each in rest if not each.names & names]
            group += more
            names = names.union(*(each.names for each in more))
        yield group


def _issue(tool: str, package: Package, same: list[Advisory]) -> Issue:
    names = sorted({name for each in same for name in each.names})
    rule = one_line(min(names, key=lambda name: not name.startswith("GHSA-")), 100)
    cves = [name for name in names if name.startswith("CVE-") and name != rule]
    texts = [each.summary for each in same] + [each.details for each in same]
    summary = next(filter(None, texts), "A known vulnerability")
    affected = [part for each in same for part in each.affected or () if part.is_about(package)]
    fixed_in = _fixed_in(package.version, affected)
    known_as = one_line(", ".join([rule, *cves]), 150)
    return Issue(
        tool=tool,
        type=VULNERABLE_DEPENDENCY,
        rule_id=rule,
        message=f"{package.name} {package.version}: {one_line(summary, 300)} ({known_as})",
        severity=_severity(same, affected),
        file="",
        line=1,
        suggestion=f"Upgrade {package.name} to {fixed_in} or later."
        if fixed_in
        else f"No fixed version is known. Consider replacing {package.name}.",
        essence=hashlib.sha256(f"{package.ecosystem} {package.name} {rule}".encode()).hexdigest(),
        dependency=Dependency(**vars(package), fixed_in=fixed_in),
    )


def _fixed_in(version: str, affected: list[_Affected]) -> str | None:
    ranges = [each for part in affected for each in part.ranges or () if each.type != "GIT"]
    fixes = {event.get("fixed", "") for each in ranges for event in each.events}
    later = [fix for fix in sorted(fixes) if is_version(fix) and rank(fix) > rank(version)]
    safe = [fix for fix in later if not any(each.covers(fix) for each in ranges)]
    return min(safe, key=rank, default=None)


def _severity(same: list[Advisory], affected: list[_Affected]) -> Severity:
    if any(each.id.startswith("MAL-") for each in same):  # Malware has neither label nor score.
        return Severity.CRITICAL
    labels = [str((each.database_specific or {}).get("severity")).upper() for each in same]
    scores = [each.severity for each in same] + [part.severity for part in affected]
    vectors = [each.score for listed in scores for each in listed or ()]
    stated = (
        [_LABELS[label] for label in labels if label in _LABELS]
        or [found for each in vectors if each.startswith("CVSS:3") and (found := severity_of(each))]
        or [found for each in vectors if (found := severity_of(each))]
    )
    return min(stated, key=lambda severity: severity.rank, default=Severity.MEDIUM)
