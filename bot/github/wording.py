"""Comments, pull requests and commits, as they read on GitHub."""

from collections.abc import Sequence

from bot.wording import answers, evidence, outcome, progress, prompts
from bot.wording.markdown import code, plain, shorten
from core.approvals import Decision, Matter
from core.git.changes import ChangedFile
from core.policy.risk import assess
from core.ports import Content, Lapse, Outcome, Prompt, Reply, Status
from core.tasks import TaskView
from core.text.shortening import one_line

MAX_BODY = 65_000
"""GitHub takes 65,536 characters. Redacting can add a few."""
_MOST_FILES = 30
_OF_THE_WHOLE = (Matter.PLAN, Matter.PATCH)


def hidden(marker: str) -> str:
    return f"<!-- shipmate:{marker} -->"


def comment(content: Content, marker: str, prefix: str) -> str:
    match content:
        case Reply(markdown, to):
            return _ending_in(f"@{to} {markdown}" if to else markdown, hidden(marker))
        case Status(view):
            return _ending_in(progress.status(view, prefix), hidden(marker))
        case Prompt(view):
            body, ending = prompts.prompt(content, prefix)
            mentions = " ".join(f"@{name}" for name in prompts.deciders(view))
            return _ending_in(f"{mentions} {body}", f"{ending}\n\n{hidden(marker)}")
        case Lapse(view):
            return _ending_in(
                f"@{view.task.order.requester} {prompts.lapse(content)}", hidden(marker)
            )
        case Outcome(view):
            account = outcome.stopped(view, prefix) if view.run.failure else answers.answer(view)
            parts = [f"@{view.task.order.requester} {account}", outcome.kept_patch(content)]
            ending = f"{outcome.footer(view)}\n\n{hidden(marker)}"
            return _ending_in("\n\n".join(filter(None, parts)), ending)


def title(view: TaskView) -> str:
    order = view.task.order
    subject = one_line(order.title, 120) or "as asked"
    return plain(subject if subject.lower().startswith("fix") else f"Fix: {subject}")


def commit_message(view: TaskView) -> str:
    order = view.task.order
    place = f"#{order.issue}" if order.issue else order.thread.channel.title()
    subject = plain(one_line(order.instruction, 72)) if order.pull_request else ""
    return f"{subject or title(view)}\n\nRequested by {order.requester} in {place}.\n"


def pull_request_marker(view: TaskView) -> str:
    return hidden(f"pull:{view.task.id}")


def updated_pull_request(view: TaskView, files: Sequence[ChangedFile], body: str) -> str:
    """The latest commit's evidence goes first. What people wrote in the description is kept."""
    return shorten(f"{pull_request(view, files)}\n\n---\n## Before that commit\n\n{body}", MAX_BODY)


def pull_request(view: TaskView, files: Sequence[ChangedFile]) -> str:
    order, terms, work = view.task.order, view.run.agreed, view.run.work
    parts = [
        evidence.everything(work),
        f"Shipmate ran the checks itself, on {(work.start or '')[:12]} and then with this change. "
        f"Gate: `{terms.config.gate}`. Risk: {assess(files).level}.",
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
    granted = [
        a.by
        for a in view.approvals
        if a.status is Decision.APPROVED and a.by and a.ask.matter in _OF_THE_WHOLE
    ]
    approved = f" Approved by {', '.join(map(code, dict.fromkeys(granted)))}." if granted else ""
    closing = (
        f"Closes #{order.issue}. " * bool(order.issue)
        + f"Requested by @{order.requester}.{approved}"
    )
    ending = f"{closing}\n\n{outcome.footer(view)}\n\n{pull_request_marker(view)}"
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
