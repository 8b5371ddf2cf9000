"""A scan's report as JSON, the same in a terminal and in the API."""

from itertools import groupby
from typing import Any

from core.security.scans import AnalyzerRun, Issue, Report, count


def as_json(report: Report) -> dict[str, Any]:
    in_order = sorted(report.issues, key=lambda issue: (issue.file, issue.line))
    return {
        "schema_version": report.schema_version,
        "summary": {severity.value: number for severity, number in count(report.issues).items()},
        "partial": report.partial,
        "files": [
            {"path": path, "issues": [_issue(issue) for issue in issues]}
            for path, issues in groupby(in_order, key=lambda issue: issue.file)
        ],
        "meta": {
            "tools": [run.name for run in report.analyzers],
            "analyzers": [_analyzer(run) for run in report.analyzers],
            "duration_ms": round(report.seconds * 1000),
            "files_scanned": report.files,
        },
    }


def _issue(issue: Issue) -> dict[str, Any]:
    return issue.model_dump(mode="json", exclude={"essence"})


def _analyzer(run: AnalyzerRun) -> dict[str, Any]:
    return {
        "name": run.name,
        "status": run.ending.value,
        "version": run.version,
        "duration_ms": round(run.seconds * 1000),
        "detail": run.detail,
        "unchecked": list(run.unchecked),
    }
