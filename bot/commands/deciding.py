"""What the verbs that answer a prompt have in common."""

from bot.commands.command import Call, Declined
from bot.wording import replies
from core.approvals import Approval, Decision
from core.engine import messages, waiting
from core.failures import Unavailable
from core.store import approvals, posts, tasks
from core.store.database import Tx
from core.tasks import Task
from core.threads import Request


def awaited(tx: Tx, call: Call) -> tuple[Task, Approval]:
    """The open prompt, provided that it was there to be read when the command was written."""
    waiting.time_out(tx)
    approval = _meant(tx, call)
    if approval is None:
        raise Declined(replies.nothing_waits())
    if approval.status is not Decision.OPEN:
        if call.request.about:  # The buttons should have gone by now.
            messages.show_prompt(tx, approval)
        raise Declined(replies.already_decided(approval))
    if not (call.request.about or _came_first(tx, approval, call.request)):
        raise Declined(replies.prompt_is_newer())
    return tasks.get(tx, approval.task_id), approval


def _meant(tx: Tx, call: Call) -> Approval | None:
    if call.request.about:
        return approvals.find(tx, call.request.about)
    task = tasks.latest_writer(tx, call.subject)
    return next(reversed(approvals.of_task(tx, task.id)), None) if task else None


def _came_first(tx: Tx, approval: Approval, request: Request) -> bool:
    """By the channel's own ids, which grow with time, or else by the clocks."""
    own = None if request.thread.remark else request.message
    if not (own and request.thread.key in (thread.key for thread in approval.threads)):
        return int(approval.created_at) <= request.at
    prompt = posts.message(tx, request.thread, approval.marker)
    if prompt is None:
        raise Unavailable("the prompt is still being posted", retry_after=0.2)
    return (len(prompt), prompt) < (len(own), own)
