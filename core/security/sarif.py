"""A report as SARIF 2.1.0, which code scanning tools read."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from core.reviews import Severity
from core.security.scans import AnalyzerRun, Ending, Issue, Report

Json = dict[str, Any]

_LEVELS = {
    Severity.CRITICAL: "error",
    Severity.HIGH: "error",
    Severity.MEDIUM: "warning",
    Severity.LOW: "note",
}
# GitHub turns these scores back into the same four words.
_SCORES = {
    Severity.CRITICAL: "9.5",
    Severity.HIGH: "8.0",
    Severity.MEDIUM: "5.5",
    Severity.LOW: "2.0",
}
_ENDINGS = {
    Ending.MISSING: "is not installed",
    Ending.FAILED: "failed",
    Ending.TIMED_OUT: "ran out of time",
}


def as_sarif(report: Report) -> Json:
    worst: dict[str, Issue] = {}
    for issue in sorted(report.issues, key=lambda issue: issue.severity.rank):
        worst.setdefault(issue.rule_id, issue)
    places = {rule_id: index for index, rule_id in enumerate(worst)}
    invocation = {
        "executionSuccessful": not report.partial,
        "toolExecutionNotifications": [note for run in report.analyzers for note in _notes(run)],
    }
    run = {
        "tool": {"driver": {"name": "Shipmate", "rules": list(map(_rule, worst.values()))}},
        "invocations": [invocation],
        "results": [_result(issue, places[issue.rule_id]) for issue in report.issues],
    }
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return {"$schema": schema, "version": "2.1.0", "runs": [run]}


def _rule(issue: Issue) -> Json:
    tags = {"security", issue.tool, issue.type}
    if issue.type.startswith("CWE-"):
        tags.add(f"external/cwe/{issue.type.lower()}")
    return {
        "id": issue.rule_id,
        "shortDescription": {"text": f"{issue.rule_id} ({issue.type})"},
        "defaultConfiguration": {"level": _LEVELS[issue.severity]},
        "properties": {"security-severity": _SCORES[issue.severity], "tags": sorted(tags)},
    }


def _result(issue: Issue, rule: int) -> Json:
    place = {
        "artifactLocation": {"uri": quote(issue.file, errors="surrogateescape")},
        "region": {"startLine": max(issue.line, 1)},
    }
    return {
        "ruleId": issue.rule_id,
        "ruleIndex": rule,
        "level": _LEVELS[issue.severity],
        "message": _text(f"{issue.message}\n{issue.suggestion}"),
        "locations": [{"physicalLocation": place}],
        "partialFingerprints": {"shipmate/v1": issue.fingerprint} if issue.fingerprint else {},
        "properties": {"severity": issue.severity.value, "tools": [issue.tool, *issue.also_by]},
    }


def _notes(run: AnalyzerRun) -> Iterator[Json]:
    if run.ending is not Ending.COMPLETED:
        problem = f"{run.name} {_ENDINGS[run.ending]}. {run.detail}"
        yield {"level": "error", "message": _text(problem)}
    for line in run.unchecked:
        yield {"level": "warning", "message": _text(f"{run.name} did not check {line}")}


def _text(text: str) -> Json:
    """In SARIF, square brackets make a link."""
    return {"text": text.strip().replace("\\", "\\\\").replace("[", r"\[").replace("]", r"\]")}
