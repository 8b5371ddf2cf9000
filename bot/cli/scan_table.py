"""A scan's report, for a person at a terminal."""

from itertools import groupby

from bot.cli.screen import Screen
from core.reviews import Severity
from core.security.scans import Ending, Report, count
from core.text.cleaning import spelled_out

_STYLES = {Severity.CRITICAL: "bold red", Severity.HIGH: "red", Severity.MEDIUM: "yellow"}


def print_table(report: Report, screen: Screen) -> None:
    in_order = sorted(report.issues, key=lambda issue: (issue.file, issue.line))
    for path, group in groupby(in_order, key=lambda issue: issue.file):
        screen.note(spelled_out(path).replace("\n", r"\n"), "bold")
        rows = [(i, f"{'+'.join((i.tool, *i.also_by))} {i.rule_id}") for i in group]
        width = max(len(rule) for _, rule in rows)
        for issue, rule in rows:
            row = f"{issue.line:>6}  {issue.severity:<8}  {rule:<{width}}  {issue.message}"
            screen.note(row, _STYLES.get(issue.severity, "none"))
        screen.note("")
    for run in report.analyzers:
        if run.ending is not Ending.COMPLETED:
            ending = "is missing" if run.ending is Ending.MISSING else run.ending.replace("_", " ")
            screen.warn(f"{run.name} {ending}. {run.detail}")
        for line in run.unchecked:
            screen.warn(f"Not checked by {run.name}: {line}")
    screen.note(_summary(report), "bold")


def _summary(report: Report) -> str:
    if not report.analyzers:
        return "Nothing was scanned: no file is for these analyzers."
    counts = ", ".join(f"{n:,} {severity}" for severity, n in count(report.issues).items() if n)
    scope = f"{report.files:,} file{'' if report.files == 1 else 's'}, {report.seconds:.1f} s"
    if report.partial:
        return f"Partial scan: {counts or 'no findings'} in what was checked ({scope})."
    tools = ", ".join(run.name for run in report.analyzers)
    return f"{counts or 'No findings'} ({scope}; {tools})."
