"""The account of a task that stopped, with whatever it had made."""

from collections.abc import Sequence

from bot.wording import evidence
from bot.wording.failures import explain
from bot.wording.markdown import block, code, details, quote
from bot.wording.progress import spending
from core.failures import Cause, Failure
from core.git.changes import file_sections
from core.ports import Outcome, Patch
from core.tasks import TaskView
from core.text.cleaning import visible
from core.text.shortening import keep_ends

MAX_INLINE_PATCH = 30_000


def stopped(view: TaskView, prefix: str | None) -> str:
    failure = view.run.failure or Failure(cause=Cause.INTERNAL)
    explained, work = explain(failure, prefix, view.run.terms), view.run.work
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
    return block(visible(summary)) if view.run.agreed.recipe else quote(summary, limit)


def kept_patch(outcome: Outcome) -> str:
    changes = outcome.view.run.work.changes
    if changes is None or outcome.patch is None:
        return ""
    kept = f"The patch is kept, for `git apply` on {changes.parents[0][:12]}."
    return f"{kept}\n\n{patch(outcome.patch)}"


def patch(stored: Patch, first: Sequence[str] = ()) -> str:
    """`first` are the files that matter most, since not all of a patch may fit."""
    text = stored.content.decode(errors="replace")
    headers = {f"diff --git a/{path} b/{path}" for path in first}
    text = "".join(sorted(file_sections(text), key=lambda s: s.partition("\n")[0] not in headers))
    notes = [f"The file is {code(stored.location)} in the server's data folder."]
    if len(text) > MAX_INLINE_PATCH:
        notes.append(
            f"Only the first {MAX_INLINE_PATCH:,} of its {len(text):,} characters are shown."
        )
    elif visible(text) != text or "\ufffd" in text:
        notes.append("It has characters that a comment cannot show.")
    return f"{details('The patch', block(text[:MAX_INLINE_PATCH], 'diff'))}\n\n{' '.join(notes)}"


def footer(view: TaskView) -> str:
    return f"{spending(view)} · Task {code(view.task.id)}"
