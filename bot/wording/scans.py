"""A scan's result, and what a fix may claim."""

from collections.abc import Sequence

from bot.wording.markdown import code, sentence
from core.security.fixes import Scanned
from core.security.scans import SECRET, AnalyzerRun, Ending, Issue
from core.tasks import TaskView
from core.work import Work

_MOST_LISTED = 10
_ENDINGS = {
    Ending.MISSING: "is not installed",
    Ending.FAILED: "failed",
    Ending.TIMED_OUT: "timed out",
}


def title(scanned: Scanned, *, on_pull: bool) -> str:
    total, noun = sum(scanned.summary.values()), "new finding" if on_pull else "finding"
    kinds = ", ".join(f"{n} {severity}" for severity, n in scanned.summary.items() if n)
    if total:
        return f"{total} {noun}{'s' * (total > 1)}: {kinds}" + " (partial scan)" * scanned.partial
    return (
        f"Partial scan: no {noun}s in what could be checked" if scanned.partial else f"No {noun}s"
    )


def is_discreet(view: TaskView) -> bool:
    """Only what a pull request brings into the default branch is surely not in it yet."""
    pull, terms = view.task.order.pull, view.run.agreed
    return terms.public and not (pull and pull.base == terms.default_branch)


def result(view: TaskView, scanned: Scanned, prefix: str) -> str:
    on_pull, terms = view.task.order.pull is not None, view.run.agreed
    discreet, total = is_discreet(view), sum(scanned.summary.values())
    ran = ", ".join(run.name for run in scanned.analyzers if run.ending is Ending.COMPLETED)
    commit, found = (view.run.work.start or "")[:12], title(scanned, on_pull=on_pull)
    parts = [f"**{found}.** Scanned {commit} with {ran or 'no analyzer'}."]
    parts += filter(None, (_gap(run, discreet=discreet) for run in scanned.analyzers))
    if total and discreet:
        parts.append("This repository is public, so the details are only in the report.")
    elif total:
        parts.append(_listed(scanned.worst, total))
    path = f"/reports/{view.task.id}"
    report = f"[The report]({terms.home}{path})" if terms.home else f"The report, at {code(path)},"
    parts.append(f"{report} takes write access to read.")
    if scanned.groups:
        how = (
            "works on them here"
            if on_pull
            else "opens a pull request for each cause that can be fixed"
        )
        parts[-1] += f" `{prefix} fix` {how}."
    return "\n\n".join(parts)


def claims(work: Work) -> str:
    """Of what is not fixed, only the number: the pull request may be public."""
    if (rescan := work.rescan) is None:
        return ""
    if not rescan.confirms:
        blind = f" These could not check it all: {', '.join(map(code, rescan.blind))}." * bool(
            rescan.blind
        )
        counts = f"{len(rescan.gone)} gone, {rescan.remaining} still there, {len(rescan.new)} new"
        return f"❌ **Scanned again:** {counts}.{blind}"
    if not (work.verification and work.verification.green):
        return (
            "⚠️ **No finding is claimed as fixed:** the scan no longer reports it, but no passing "
            "checks show that the code still works."
        )
    rest = f"\n\n{rescan.remaining} more of this kind are not fixed." * bool(rescan.remaining)
    if rescan.without_shell:
        rest += "\n\nOne exception: bandit now gives its low `B603`, as for any call with no shell."
    return (
        "✅ **Fixed.** Scanned again, with suppressions ignored: these are gone, nothing new "
        f"appeared, and the checks pass.\n\n{_listed(rescan.gone, len(rescan.gone), 25)}{rest}"
    )


def as_request(issues: Sequence[Issue]) -> str:
    fixable = (issue for issue in issues if issue.type != SECRET)
    lines = (f"- {i.file}:{i.line} {i.rule_id}: {i.message} {i.suggestion}" for i in fixable)
    return "\n".join(["Fix what the scan found, with no suppression comment:", *lines])


def _gap(run: AnalyzerRun, *, discreet: bool) -> str:
    if run.ending is not Ending.COMPLETED:
        why = "" if discreet else sentence(run.detail)
        return f"⚠️ {code(run.name)} {_ENDINGS[run.ending]}. {why}".strip()
    examples = "" if discreet else f": {', '.join(code(line) for line in run.unchecked[:3])}"
    return f"⚠️ {code(run.name)} could not check everything{examples}." * bool(run.unchecked)


def _listed(issues: Sequence[Issue], total: int, most: int = _MOST_LISTED) -> str:
    lines = [
        f"- **{i.severity.title()}:** {sentence(i.message, 200)}"
        f" ({code(i.rule_id)}, {code(f'{i.file}:{i.line}')})"
        for i in issues[:most]
    ]
    return "\n".join(lines + [f"- and {total - most} more"] * (total > most))
