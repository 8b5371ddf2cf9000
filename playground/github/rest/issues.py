"""Issues, their locks, labels and events."""

from collections.abc import Callable

from aiohttp import web

from playground.github.errors import invalid
from playground.github.records import Issue
from playground.github.rest.exchange import ISSUE, REPO, Exchange, Route, no_content
from playground.github.rest.inputs import expect
from playground.github.shapes import threads as shapes
from playground.github.threads import require_author

LOCK_REASONS = ("off-topic", "too heated", "resolved", "spam")
STATE_REASONS = ("completed", "not_planned", "duplicate", "reopened")
ORDERS: dict[str, Callable[[Issue], int]] = {
    "created": lambda issue: issue.number,
    "updated": lambda issue: issue.updated_at,
    "comments": lambda issue: len(issue.comments),
}


async def create_issue(x: Exchange) -> web.Response:
    title, body = x.body.required("title", str), x.body.optional("body", str)
    labels = _label_names(x.body.items("labels", object))
    issue = x.hub.threads.open_issue(x.caller, x.repo, title, body, labels)
    return x.reply(shapes.issue(x.site, issue), 201)


async def get_issue(x: Exchange) -> web.Response:
    return x.reply(shapes.issue(x.site, x.issue()))


async def list_issues(x: Exchange) -> web.Response:
    x.require("issues")
    state, creator = x.query.choice("state", "open", "closed", "all"), x.query.text("creator")
    labels = {name.strip().lower() for name in x.query.text("labels").split(",") if name}
    found = [
        issue
        for issue in x.updated_since(x.repo.issues)
        if state in ("all", issue.state)
        and creator in ("", issue.user)
        and (not labels or labels <= {name.lower() for name in issue.labels})
    ]
    found.sort(key=ORDERS[x.query.choice("sort", *ORDERS)])
    if x.query.choice("direction", "desc", "asc") == "desc":
        found.reverse()
    return x.reply([shapes.issue(x.site, issue) for issue in x.page(found)])


async def update_issue(x: Exchange) -> web.Response:
    issue = x.issue()
    labels = _label_names(x.body.items("labels", object))
    await update_thread(x, issue)
    if "labels" in x.body and x.caller.may(x.repo, issue.permission, "write", role="triage"):
        x.hub.threads.add_labels(x.caller, issue, labels)
        kept = {name.lower() for name in labels}
        for name in [name for name in issue.labels if name.lower() not in kept]:
            x.hub.threads.remove_label(x.caller, issue, name)
    return x.reply(shapes.issue(x.site, issue))


async def update_thread(x: Exchange, issue: Issue) -> None:
    """Apply the title, body and state of a PATCH to an issue or a pull request."""
    require_author(x.caller, issue, issue, others="triage")
    title = x.body.optional("title", str)
    body = x.body.optional("body", str) if "body" in x.body else issue.body
    state = x.body.choice("state", ("open", "closed")) or issue.state
    reason = x.body.choice("state_reason", STATE_REASONS)
    x.hub.threads.edit(x.caller, issue, issue.title if title is None else title, body)
    if issue.pull and (issue.state, state) == ("closed", "open"):
        await x.hub.pulls.reopen(x.caller, issue.pull)
    else:
        x.hub.threads.set_state(x.caller, issue, state, reason)


async def lock(x: Exchange) -> web.Response:
    x.hub.threads.set_lock(x.caller, x.issue(), True, x.body.choice("lock_reason", LOCK_REASONS))
    return no_content()


async def unlock(x: Exchange) -> web.Response:
    x.hub.threads.set_lock(x.caller, x.issue(), False, None)
    return no_content()


async def list_labels(x: Exchange) -> web.Response:
    return x.reply([shapes.full_label(x.site, x.repo, name) for name in x.page(x.issue().labels)])


async def add_labels(x: Exchange) -> web.Response:
    issue = x.issue()
    items = x.body.value if isinstance(x.body.value, list) else x.body.required("labels", list)
    if not items:
        raise invalid("Label", "labels", "missing_field")
    x.hub.threads.add_labels(x.caller, issue, _label_names(items))
    return x.reply([shapes.full_label(x.site, x.repo, name) for name in issue.labels])


async def remove_label(x: Exchange) -> web.Response:
    issue = x.issue()
    x.hub.threads.remove_label(x.caller, issue, x.params["label"])
    return x.reply([shapes.full_label(x.site, x.repo, name) for name in issue.labels])


async def list_events(x: Exchange) -> web.Response:
    x.require_threads()
    events = x.repo.events
    newest_first = x.page(range(len(events))[::-1])
    return x.reply([shapes.event(x.site, events[index]) for index in newest_first])


def _label_names(items: list[object]) -> list[str]:
    names = (item.get("name") if isinstance(item, dict) else item for item in items)
    return [expect("labels", name, str) for name in names]


ROUTES = (
    Route("POST", f"{REPO}/issues", create_issue),
    Route("GET", f"{REPO}/issues", list_issues),
    Route("GET", f"{REPO}/issues/events", list_events),
    Route("GET", ISSUE, get_issue),
    Route("PATCH", ISSUE, update_issue),
    Route("PUT", f"{ISSUE}/lock", lock),
    Route("DELETE", f"{ISSUE}/lock", unlock),
    Route("GET", f"{ISSUE}/labels", list_labels),
    Route("POST", f"{ISSUE}/labels", add_labels),
    Route("DELETE", ISSUE + "/labels/{label}", remove_label),
)
