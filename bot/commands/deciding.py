"""What the verbs that answer a prompt have in common."""

from bot.commands.command import Call, Declined
from bot.wording import replies
from core.approvals import Approval, Decision
from core.engine import waiting
from core.engine.delivery import messages
from core.failures import Unavailable
from core.store import approvals, posts, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Request


def awaited(tx: Tx, call: Call) -> tuple[Task, Approval]:
    """The open prompt, provided that it was there to be read when the command was written."""
    waiting.time_out(tx)
    approval = meant(tx, call)
    if approval is None:
        raise Declined(replies.nothing_waits())
    if approval.status is not Decision.OPEN:
        if call.request.about:  # The buttons should have gone by now.
            messages.show_prompt(tx, approval)
        raise Declined(replies.already_decided(approval))
    if not (call.request.about or _came_first(tx, approval, call.request)):
        raise Declined(replies.prompt_is_newer())
    return tasks.get(tx, approval.task_id), approval


def meant(tx: Tx, call: Call) -> Approval | None:
    if call.request.about:
        return approvals.find(tx, call.request.about)
    scans = (task for task in tasks.in_thread(tx, call.subject) if task.workflow.scans)
    fixes = [each for scan in scans for each in tasks.of_family(tx, scan.id)]
    task = tasks.latest_writer(tx, call.subject)
    waiting_here = [a for each in (*fixes, task) if each and (a := approvals.open_for(tx, each.id))]
    shown = [
        a for a in waiting_here if a.task_id == (task and task.id) or _is_posted_in(a, call.request)
    ]
    if len(shown) > 1 and len(named := [a for a in shown if a.digest[:12] in call.text]) != 1:
        raise Declined(replies.which_prompt([a.digest[:12] for a in shown]))
    if shown:
        return shown[0] if len(shown) == 1 else named[0]
    return next(reversed(approvals.of_task(tx, task.id)), None) if task else None


def _came_first(tx: Tx, approval: Approval, request: Request) -> bool:
    """By the channel's own ids, which grow with time, or else by the clocks."""
    own = None if request.thread.remark else request.message
    if not (own and _is_posted_in(approval, request)):
        return int(approval.created_at) <= request.at
    prompt = posts.message(tx, request.thread, approval.marker)
    if prompt is None:
        raise Unavailable("the prompt is still being posted")
    return (len(prompt), prompt) < (len(own), own)


def _is_posted_in(approval: Approval, request: Request) -> bool:
    return request.thread.key in (thread.key for thread in approval.threads)
