"""Comments, pull requests and commits, as they read on GitHub."""

from collections.abc import Sequence

from bot.wording import evidence, outcome, progress
from bot.wording.markdown import code, plain, shorten
from core.git.changes import ChangedFile
from core.ports import Content, Outcome, Reply, Status
from core.tasks import TaskView
from core.text.shortening import one_line

MAX_BODY = 65_536
_MOST_FILES = 30


def hidden(marker: str) -> str:
    return f"<!-- shipmate:{marker} -->"


def comment(content: Content, marker: str, prefix: str) -> str:
    match content:
        case Reply(markdown):
            return _ending_in(markdown, hidden(marker))
        case Status(view):
            return _ending_in(progress.status(view, prefix), hidden(marker))
        case Outcome(view):
            account = outcome.stopped(view, prefix)
            parts = [f"@{view.task.order.requester} {account}", outcome.kept_patch(content)]
            ending = f"{outcome.footer(view)}\n\n{hidden(marker)}"
            return _ending_in("\n\n".join(filter(None, parts)), ending)


def title(view: TaskView) -> str:
    order = view.task.order
    subject = one_line(order.title, 120) or f"issue {order.thread.number}"
    return plain(subject if subject.lower().startswith("fix") else f"Fix: {subject}")


def commit_message(view: TaskView) -> str:
    order = view.task.order
    return f"{title(view)}\n\nRequested by {order.requester} in #{order.thread.number}.\n"


def pull_request(view: TaskView, files: Sequence[ChangedFile]) -> str:
    order, terms, work = view.task.order, view.run.agreed, view.run.work
    parts = [f"Closes #{order.thread.number}. Requested by @{order.requester}."]
    if work.verification and work.changes:
        parts += [
            "### Checks",
            evidence.report(work.verification),
            f"Shipmate ran these itself, on {work.changes.parents[0][:12]} and then with this "
            f"change. Gate: `{work.verification.gate}`.",
        ]
    parts.append("### What changed and why")
    if terms.recipe:
        parts.append(
            f"The repository's recipe {code(terms.recipe)} made this change, with no model."
        )
    else:
        parts.append(
            f"Made by {code(terms.model or '')}" + (", which says:" if work.summary else ".")
        )
    if work.summary:
        parts.append(outcome.account(view, 20_000))
    parts.append(_files(files))
    ending = f"---\n{outcome.footer(view)}\n\n{hidden(f'pull:{view.task.id}')}"
    return _ending_in("\n\n".join(parts), ending)


def _files(files: Sequence[ChangedFile]) -> str:
    notes = {"A": ", new", "D": ", deleted"}
    lines = [
        f"- {code(file.path)} (+{file.added} -{file.removed}{notes.get(file.status, '')})"
        for file in files[:_MOST_FILES]
    ]
    more = [f"- and {len(files) - _MOST_FILES} more"] if len(files) > _MOST_FILES else []
    return "\n".join([*lines, *more])


def _ending_in(body: str, ending: str) -> str:
    return f"{shorten(body, MAX_BODY - len(ending) - 2)}\n\n{ending}"
