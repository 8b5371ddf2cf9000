"""A scan's report with a little of everything."""

from core.reviews import Severity
from core.security.scans import AnalyzerRun, Ending, Issue, Report

_ISSUE = Issue(
    tool="bandit",
    type="CWE-78",
    rule_id="B602",
    message="See [this](1)",
    severity=Severity.LOW,
    file="my app/é#1:.py",
    line=0,
    fingerprint="abc",
)
PARTIAL = Report(
    issues=(_ISSUE, _ISSUE.but(severity=Severity.CRITICAL), _ISSUE.but(rule_id="B1", type="x")),
    analyzers=(
        AnalyzerRun(name="bandit", ending=Ending.COMPLETED, unchecked=("old.py: not Python 3",)),
        AnalyzerRun(name="osv", ending=Ending.FAILED, detail="OSV could not be asked."),
    ),
)
CLEAN = Report(issues=(), analyzers=(AnalyzerRun(name="bandit", ending=Ending.COMPLETED),))
