"""A review: its findings, its body, and the summary that is kept up to date."""

from collections import Counter
from collections.abc import Sequence
from urllib.parse import quote as url_quote

from bot.wording import progress
from bot.wording.failures import explain
from bot.wording.markdown import block, code, details, quote, sentence, without_suggestions
from core.failures import Cause
from core.reviews import Finding, Review, Standing
from core.tasks import TaskView

_MOST_LISTED, _MOST_FILES = 50, 500


def title(view: TaskView) -> str:
    if not view.run.finished:
        return "Reviewing"
    if view.run.failure:
        return "The review did not finish"
    counts = Counter(finding.severity for finding in view.run.work.reviewed.open)
    kinds = ", ".join(f"{count} {severity}" for severity, count in counts.items())
    return f"{_count(counts.total(), 'open finding')}: {kinds}" if counts else "No open findings"


def inline(finding: Finding) -> str:
    parts = [f"**{finding.severity.title()}:** {sentence(finding.title)}", _explained(finding)]
    if finding.suggestion is not None:
        fenced = block(f"{finding.suggestion}\n", "suggestion")
        parts.append(fenced if finding.suggestion else "```suggestion\n```")
    return "\n\n".join(filter(None, parts))


def body(view: TaskView, beside_the_code: Sequence[Finding]) -> str:
    review = view.run.work.reviewed
    new = "new finding" if review.earlier else "finding"
    parts = [f"{_looked_at(view)}: {_count(len(review.findings), new)}.", _account(view)]
    if others := [finding for finding in review.findings if finding not in beside_the_code]:
        parts.append("These could not be placed beside their lines:")
        parts += [f"{_line(view, finding)}\n\n{_explained(finding)}" for finding in others]
    return "\n\n".join(filter(None, parts))


def summary(view: TaskView, prefix: str) -> str:
    run, commit = view.run, view.task.order.on_pull.head[:12]
    if not run.finished:
        parts = [f"**Reviewing {commit}.**", progress.checklist(view), progress.activity(view)]
        ending = f"`{prefix} cancel` stops it"
    elif run.failure:
        explained = explain(run.failure, prefix, run.terms)
        parts = [f"**The review of {commit} stopped.** {explained.what} {explained.remedy}"]
        ending = "" if run.failure.cause is Cause.CLOSED else f"`{prefix} review` starts afresh"
    else:
        review = run.work.reviewed
        parts = [f"**{title(view)}.** {_looked_at(view)}.", _listed(view, review.open)]
        parts += [_account(view), _closed(view, review), _left_out(review)]
        ending = f"`{prefix} fix` works on them" if review.open else ""
    footer = " · ".join(filter(None, [progress.spending(view), ending]))
    return "\n\n".join(filter(None, [*parts, progress.unread(view), footer]))


def _looked_at(view: TaskView) -> str:
    review, commit = view.run.work.reviewed, view.task.order.on_pull.head[:12]
    files = _count(review.files, "file")
    if review.since:
        return f"Reviewed {commit}, which changes {files} since {review.since[:12]}"
    return f"Reviewed {files} at {commit}"


def _account(view: TaskView) -> str:
    return quote(view.run.work.summary, 8000) if view.run.work.summary else ""


def _explained(finding: Finding) -> str:
    return without_suggestions(quote(finding.body, 4000)) if finding.body else ""


def _closed(view: TaskView, review: Review) -> str:
    parts = []
    for standing in (Standing.FIXED, Standing.DISMISSED):
        if found := [finding for finding in review.earlier if finding.standing is standing]:
            parts.append(details(f"{len(found)} {standing}", _listed(view, found)))
    return "\n\n".join(parts)


def _left_out(review: Review) -> str:
    refuted = sum(not stands for stands in review.stands.values())
    notes = [
        f"The judge refuted {_count(refuted, 'finding')}." * bool(refuted),
        f"Over the limit, and not posted: {review.over_the_cap}." * bool(review.over_the_cap),
        _files("Binary, or too much to put before the model", review.unshown),
        _files("Ignored by the configuration", review.ignored),
    ]
    return "\n\n".join(filter(None, notes))


def _files(why: str, paths: Sequence[str]) -> str:
    more = f", and {len(paths) - _MOST_FILES} more" * (len(paths) > _MOST_FILES)
    named = ", ".join(code(path, 100) for path in paths[:_MOST_FILES]) + more
    return details(f"{why}: {_count(len(paths), 'file')}", named) if paths else ""


def _listed(view: TaskView, findings: Sequence[Finding]) -> str:
    lines = [f"- {_line(view, finding)}" for finding in findings[:_MOST_LISTED]]
    return "\n".join(
        lines + [f"- and {len(findings) - _MOST_LISTED} more"] * (len(findings) > _MOST_LISTED)
    )


def _line(view: TaskView, finding: Finding) -> str:
    place = code(f"{finding.path}:{finding.last}")
    if finding.code and finding.side == "RIGHT" and finding.standing is Standing.OPEN:
        file = f"{view.run.agreed.web_url}/blob/{view.task.order.on_pull.head}"
        place = f"[{place}]({file}/{url_quote(finding.path)}#L{finding.last})"
    return f"**{finding.severity.title()}:** {sentence(finding.title)} ({place})"


def _count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"
