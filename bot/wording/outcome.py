"""The account of a task that has ended, with whatever it had made."""

from collections.abc import Sequence

from bot.remotes.registry import GITLAB
from bot.wording import answers, evidence, progress, reviews, scans
from bot.wording.failures import explain
from bot.wording.markdown import block, code, details, quote
from bot.wording.progress import spending
from core.failures import Cause, Failure
from core.git.changes import file_sections
from core.particulars import Completion
from core.ports import Addressed, Outcome, Patch
from core.tasks import Publication, TaskView
from core.text.cleaning import visible
from core.text.shortening import keep_ends

MAX_INLINE_PATCH = 30_000


def result(ended: Outcome, prefix: str) -> str:
    view, work, published = ended.view, ended.view.run.work, ended.view.task.publication
    if view.run.failure:
        parts = [stopped(view, prefix), kept_patch(ended)]
    elif work.scanned:
        parts = [scans.result(view, work.scanned, prefix)]
    elif view.task.workflow.reviews:
        parts = [
            f"[The review]({view.task.order.on_pull.url}) is posted.",
            reviews.summary(view, prefix),
        ]
    elif published is None:
        parts = [answers.answer(view)]
    elif view.task.order.adds_to_pull or published.number is None:
        place = progress.link(view.task, published)
        parts = [
            f"Pushed {published.commit[:12]} to {place}: {_size(published)}.",
            _unproposed(view, published),
            merged(view),
            account(view, 10_000) * bool(work.summary),
            evidence.everything(work),
        ]
    else:
        ready = f"{progress.link(view.task, published, capital=True)} is ready: {_size(published)}."
        parts = [ready, evidence.everything(work)]
    return "\n\n".join(filter(None, parts))


def addressed(answer: Addressed, prefix: str) -> str:
    """The first sentence is what the engine saw. The rest is the agent's word."""
    view, remark = answer.view, answer.remark
    work, published = view.run.work, view.task.publication
    if view.run.failure or published is None:
        failure = view.run.failure or Failure(cause=Cause.INTERNAL)
        fact = f"Not done. {explain(failure, prefix, view.run.terms).what}"
    elif remark.path in published.paths:
        fact = f"{published.commit[:12]} changes this file."
    else:
        fact = f"{published.commit[:12]} does not change this file."
    said = work.replies.get(remark.id) or ("" if view.run.recipe else work.summary)
    return (
        f"{fact} The agent says:\n\n{quote(said, 600 + 1400 * (remark.id in work.replies))}"
        if said
        else fact
    )


def merged(view: TaskView) -> str:
    if (merge := view.run.work.merge) is None:
        return ""
    paths = ", ".join(map(code, merge.conflicts[:30]))
    return f"It merges {code(view.run.agreed.base_branch)}, which conflicted in {paths}."


def _unproposed(view: TaskView, published: Publication) -> str:
    order = view.task.order
    meant = order.repository.forge == GITLAB and order.particulars.completion != Completion.BRANCH
    if published.number or not meant:
        return ""
    return "⚠️ GitLab named no merge request for it. If there is none, open one from that branch."


def _size(published: Publication) -> str:
    files = f"{published.files} file{'s' * (published.files != 1)}"
    return f"{files}, +{published.added} -{published.removed}"


def stopped(view: TaskView, prefix: str | None) -> str:
    failure = view.run.failure or Failure(cause=Cause.INTERNAL)
    work = view.run.work
    explained = explain(failure, prefix, view.run.terms, view.task.order.repository.forge)
    parts = [explained.what]
    if failure.output:
        parts.append(block(keep_ends(visible(failure.output), 6000)))
    if failure.cause is Cause.NOTHING_CHANGED and work.summary:
        parts += ["For what it is worth, the agent said:", account(view, 10_000)]
    if work.verification and work.changes:
        parts.append(evidence.everything(work))
    return "\n\n".join([*parts, f"**Next:** {explained.remedy}"])


def account(view: TaskView, limit: int) -> str:
    """A model writes Markdown; a recipe only prints."""
    summary = view.run.work.summary
    return block(visible(summary)) if view.run.recipe else quote(summary, limit)


def kept_patch(outcome: Outcome) -> str:
    changes = outcome.view.run.work.changes
    if changes is None or outcome.patch is None:
        return ""
    onto = " after merging ".join(parent[:12] for parent in changes.parents)
    kept = f"The patch is kept, for `git apply` on {onto}."
    return f"{kept}\n\n{patch(outcome.patch)}"


def patch(stored: Patch, first: Sequence[str] = ()) -> str:
    """`first` are the files that matter most, since not all of a patch may fit."""
    text = stored.content.decode(errors="replace")
    headers = {f"diff --git a/{path} b/{path}" for path in first}
    text = "".join(sorted(file_sections(text), key=lambda s: s.partition("\n")[0] not in headers))
    notes = [f"The file is {stored.location}."]
    if len(text) > MAX_INLINE_PATCH:
        notes.append(
            f"Only the first {MAX_INLINE_PATCH:,} of its {len(text):,} characters are shown."
        )
    elif visible(text) != text or "\ufffd" in text:
        notes.append("It has characters that a comment cannot show.")
    return f"{details('The patch', block(text[:MAX_INLINE_PATCH], 'diff'))}\n\n{' '.join(notes)}"


def footer(view: TaskView) -> str:
    return f"{spending(view)} · Task {code(view.task.id)}"
