"""Comments, pull requests and commits, as they read on GitHub."""

from collections.abc import Iterable, Sequence

from bot.github.templates import follow
from bot.wording import evidence, notes, outcome, progress, prompts, reviews
from bot.wording.family import overview
from bot.wording.markdown import code, plain, shorten, without_suggestions
from core.approvals import Decision, Matter
from core.git.changes import ChangedFile
from core.policy.risk import assess
from core.ports import (
    Addressed,
    Check,
    Content,
    Lapse,
    Outcome,
    Overview,
    Prompt,
    Proposal,
    Reply,
    Status,
    Summary,
)
from core.tasks import TaskView
from core.text.shortening import one_line
from core.threads import API

MAX_BODY = 65_000
"""GitHub takes 65,536 characters. Redacting can add a few."""
_MOST_FILES = 30
_OF_THE_WHOLE = (Matter.PLAN, Matter.PATCH)


def hidden(marker: str) -> str:
    return f"<!-- shipmate:{marker} -->"


def comment(content: Content, marker: str, prefix: str) -> str:
    match content:
        case Reply(markdown, to):
            return ending_in(_to([to] if to else [], markdown), hidden(marker))
        case Status(view, page):
            return ending_in(progress.status(view, prefix, page), hidden(marker))
        case Prompt(view):
            body, ending = prompts.prompt(content, prefix)
            return ending_in(_to(prompts.deciders(view), body), f"{ending}\n\n{hidden(marker)}")
        case Proposal(note):
            return ending_in(notes.proposal(note, prefix), hidden(marker))
        case Lapse(view):
            return ending_in(
                _to([view.task.order.requester], prompts.lapse(content)), hidden(marker)
            )
        case Outcome(view):
            account = _to([view.task.order.requester], outcome.result(content, prefix))
            ending = f"{outcome.footer(view)}\n\n{hidden(marker)}"
            return ending_in(
                account if view.task.workflow.writes else without_suggestions(account), ending
            )
        case Overview(family, members):
            return ending_in(overview(family, members, prefix), hidden(marker))
        case Summary(view) | Check(view):
            return ending_in(reviews.summary(view, prefix), hidden(marker))
        case Addressed():
            return ending_in(
                without_suggestions(outcome.addressed(content, prefix)), hidden(marker)
            )


def _to(logins: Iterable[str], text: str) -> str:
    """A schedule's tasks are the App's own, and it need not be told."""
    return " ".join([*(f"@{login}" for login in logins if not login.endswith("[bot]")), text])


def title(view: TaskView) -> str:
    order = view.task.order
    subject = one_line(order.title, 120) or "as asked"
    if own := order.options.workflow:
        return plain(subject if order.in_background else f"{own.name}: {subject}")
    as_it_is = order.in_background or subject.lower().startswith("fix")
    return plain(subject if as_it_is else f"Fix: {subject}")


def commit_message(view: TaskView, co_author: str) -> str:
    order = view.task.order
    place = (
        f"#{order.issue}"
        if order.issue
        else {API: "the API"}.get(order.thread.channel, order.thread.channel.title())
    )
    subject = title(view)
    if view.run.work.merge:
        subject = plain(f"Merge {view.run.agreed.base_branch} and resolve its conflicts")
    elif order.automatic:
        subject = "Repair failing checks"
    elif order.pull or order.pull_request:
        subject = plain(one_line(order.instruction, 72)) or (
            "Address feedback" if order.pull else subject
        )
    if order.schedule:
        return f"{subject}\n\nRun on a schedule.\n"
    if order.campaign:
        place = f"the campaign {order.campaign.name}"
    return (
        f"{subject}\n\nRequested by {order.requester} in {place}.\n\nCo-authored-by: {co_author}\n"
    )


def schedule_issue(name: str, marker: str) -> dict[str, str]:
    body = (
        "A schedule in `.github/agent.yml` reports here when it finds something, fails or needs "
        "a person. Commands given here are about its runs. If you close this, its next news opens "
        "another."
    )
    return {"title": plain(name or "Scheduled runs"), "body": ending_in(body, hidden(marker))}


def pull_request_marker(view: TaskView) -> str:
    return hidden(f"pull:{view.task.id}")


def updated_pull_request(view: TaskView, files: Sequence[ChangedFile], body: str) -> str:
    """The latest commit's evidence goes first. What people wrote in the description is kept."""
    return shorten(f"{pull_request(view, files)}\n\n---\n## Before that commit\n\n{body}", MAX_BODY)


def pull_request(view: TaskView, files: Sequence[ChangedFile], template: str | None = None) -> str:
    terms, work = view.run.agreed, view.run.work
    checked = (
        f"{evidence.everything(work)}\n\n"
        f"Shipmate ran the checks itself, on {(work.start or '')[:12]} and then with this change. "
        f"Gate: `{terms.config.gate}`. Risk: {assess(files).level}."
    )
    what, closing = _what_changed(view, files), _closing(view)
    ending = f"{outcome.footer(view)}\n\n{pull_request_marker(view)}"
    if template:
        what, checked = shorten(what, 20_000), shorten(checked, 20_000)
        return ending_in(
            follow(template, description=what, evidence=checked, closing=closing), ending
        )
    return ending_in(f"{checked}\n\n### What changed and why\n\n{what}", f"{closing}\n\n{ending}")


def _what_changed(view: TaskView, files: Sequence[ChangedFile]) -> str:
    terms, work, parts = view.run.agreed, view.run.work, []
    if own := view.task.order.options.workflow:
        commands = "".join(
            f"\n- {code(s.name)} passed: {code(s.command, 200)}" for s in own.commands
        )
        parts.append(f"By the repository's workflow {code(own.name)}.{commands}")
    if terms.recipe and view.task.order.fixing:
        parts.append("The pin was moved to a version that has the fix, with no model.")
    elif terms.recipe and own:
        parts.append("No model had a part in it.")
    elif recipe := view.run.recipe:
        whose = "campaign" if recipe == view.task.order.options.recipe else "repository"
        parts.append(f"The {whose}'s recipe {code(recipe)} made this change, with no model.")
    else:
        if terms.first_recipe:
            parts.append(
                f"The recipe {code(terms.first_recipe)} went first, and the checks failed."
            )
        parts.append(
            f"Made by {code(terms.model or '')}" + (", which says:" if work.summary else ".")
        )
    if work.summary:
        parts.append(outcome.account(view, 20_000))
    return "\n\n".join(filter(None, [*parts, _files(files), outcome.merged(view)]))


def _closing(view: TaskView) -> str:
    order = view.task.order
    granted = [
        a.by
        for a in view.approvals
        if a.status is Decision.APPROVED and a.by and a.ask.matter in _OF_THE_WHOLE
    ]
    approved = f" Approved by {', '.join(map(code, dict.fromkeys(granted)))}." if granted else ""
    link = f"Closes #{order.issue}. " * bool(order.issue)
    if order.subject.is_pull_request or (order.pull and order.pull.fork):
        link = f"Continues #{order.issue}, whose commits it includes. "
    if order.schedule:
        return f"Run on a schedule in `.github/agent.yml`.{approved}"
    within = f" in the campaign {code(order.campaign.name)}" if order.campaign else ""
    return f"{link}Requested by @{order.requester}{within}.{approved}"


def _files(files: Sequence[ChangedFile]) -> str:
    notes = {"A": ", new", "D": ", deleted"}
    lines = [
        f"- {code(file.path)} (+{file.added} -{file.removed}{notes.get(file.status, '')})"
        for file in files[:_MOST_FILES]
    ]
    more = [f"- and {len(files) - _MOST_FILES} more"] if len(files) > _MOST_FILES else []
    return "\n".join([*lines, *more])


def ending_in(body: str, ending: str) -> str:
    return f"{shorten(body, MAX_BODY - len(ending) - 2)}\n\n{ending}"
