"""The account of a task that stopped, with whatever it had made."""

from bot.wording import evidence
from bot.wording.failures import explain
from bot.wording.markdown import block, code, details, quote
from bot.wording.progress import spending
from core.failures import Cause, Failure
from core.ports import Outcome
from core.tasks import TaskView
from core.text.cleaning import visible
from core.text.shortening import keep_ends

MAX_INLINE_PATCH = 30_000


def stopped(view: TaskView, prefix: str | None) -> str:
    failure = view.run.failure or Failure(cause=Cause.INTERNAL)
    explained, work = explain(failure, prefix), view.run.work
    parts = [explained.what]
    if failure.output:
        parts.append(block(keep_ends(visible(failure.output), 6000)))
    if failure.cause is Cause.NOTHING_CHANGED and work.summary:
        parts += ["The agent said this, which does not alter that:", account(view, 10_000)]
    if work.verification and work.changes:
        parts.append(evidence.report(work.verification))
    return "\n\n".join([*parts, f"**Next:** {explained.remedy}"])


def account(view: TaskView, limit: int) -> str:
    """A model writes Markdown; a recipe only prints."""
    summary = view.run.work.summary
    return block(visible(summary)) if view.run.agreed.recipe else quote(summary, limit)


def kept_patch(outcome: Outcome) -> str:
    changes = outcome.view.run.work.changes
    if changes is None or outcome.patch is None:
        return ""
    kept = (
        f"The patch is kept, for `git apply` on {changes.parents[0][:12]}: it is "
        f"{code(outcome.patch_location or '')} in the server's data folder."
    )
    if len(outcome.patch) > MAX_INLINE_PATCH:
        return f"{kept} It is too large to show here."
    text = outcome.patch.decode(errors="replace")
    if "\r" in text or "\ufffd" in text:
        kept += " Use that file: a comment cannot hold all of its bytes."
    return f"{kept}\n\n{details('The patch', block(text, 'diff'))}"


def footer(view: TaskView) -> str:
    return f"{spending(view)} · Task {code(view.task.id)}"
