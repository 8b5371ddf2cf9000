"""A task that takes up an earlier one: same branch, and knowing what was done."""

from collections.abc import Mapping

from pydantic import JsonValue

from core.engine import orders
from core.failures import Cause
from core.limits import Limits
from core.orders import Order, Precedent
from core.store import nudges, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.text.shortening import keep_ends
from core.threads import Discussion
from core.work import Work

_REMEMBERED = 8
_TEXT_LIMIT = 3000


def submit_after(
    tx: Tx,
    earlier: Task,
    order: Order,
    discussion: Discussion,
    limits: Limits,
    *,
    keep_patch: bool,
    audit: Mapping[str, JsonValue] | None = None,
) -> Task:
    """With `keep_patch`, a change that `earlier` made and did not publish is the starting point."""
    last = runs.latest(tx, earlier.id)
    asked = [earlier.order.instruction, *(nudge.text for nudge in nudges.after(tx, earlier.id))]
    if last.failure and last.failure.cause is Cause.CONTENT_BLOCKED:
        asked = ["(Something that the content policy blocked.)"]
    precedent = Precedent(
        requester=earlier.order.requester,
        instruction=keep_ends("\n\n".join(filter(None, asked)), _TEXT_LIMIT),
        summary=keep_ends(last.work.summary, _TEXT_LIMIT),
        ending=last.failure.cause if last.failure else "done",
    )
    history = (*earlier.order.history, precedent)[-_REMEMBERED:]
    carried = {
        "history": history,
        "continues": earlier.id,
        "pull_request": order.pull_request or earlier.pull_request,
        "title": order.title if order.campaign else earlier.order.title,
    }
    if order.automatic:  # A repair of its pull request is still the campaign's, and on its budget.
        order = order.but(campaign=earlier.order.campaign, schedule=earlier.order.schedule)
    if earlier.has_published_branch and earlier.pull_request is None:
        order = order.but(particulars=order.particulars.but(on_branch=True))
    if order.thread.key != earlier.order.thread.key:  # The report itself is in the other thread.
        known = tasks.discussion(tx, earlier.id)
        posts = tuple(dict.fromkeys(known.posts + discussion.posts))
        discussion = discussion.but(
            title=known.title,
            posts=posts,
            attachments=tuple(dict.fromkeys(known.attachments + discussion.attachments)),
            images=discussion.images or known.images,
            notices=tuple(dict.fromkeys(known.notices + discussion.notices)),
        )
    order = order.model_copy(update=carried)
    work = None
    if keep_patch and last.work.changes and not (earlier.publication or last.work.changes.secret):
        work = Work(start=last.work.start, changes=last.work.changes, merge=last.work.merge)
    branch = earlier.branch if earlier.workflow.writes or earlier.has_published_branch else None
    return orders.submit(tx, order, discussion, limits, branch, work, audit)
