"""What the verbs that answer a prompt have in common."""

from bot.commands.command import Call, Declined
from bot.wording import replies
from core.approvals import Approval, Decision
from core.engine import waiting
from core.failures import Unavailable
from core.store import approvals, posts, tasks
from core.store.database import Tx
from core.tasks import Task


def awaited(tx: Tx, call: Call) -> tuple[Task, Approval]:
    """The open prompt, provided that it was there to be read when the command was written."""
    waiting.time_out(tx)
    task = tasks.latest_writer(tx, call.request.thread)
    asked = approvals.of_task(tx, task.id) if task else []
    if not (task and asked):
        raise Declined(replies.nothing_waits())
    approval = asked[-1]
    if approval.status is not Decision.OPEN:
        raise Declined(replies.already_decided(approval))
    prompt, own = posts.message(tx, call.request.thread, approval.marker), call.request.message
    if prompt is None:
        raise Unavailable("the prompt is still being posted", retry_after=0.2)
    if own and (len(own), own) < (len(prompt), prompt):  # A channel's ids grow with time.
        raise Declined(replies.prompt_is_newer())
    return task, approval
