"""What the verbs that start a task have in common."""

from bot.commands.command import Call, Declined
from bot.wording import replies
from core.engine import continuing, orders
from core.failures import Refused
from core.store import tasks
from core.store.database import Tx
from core.tasks import Options, Order
from core.workflows import Workflow


def order_for(call: Call, workflow: Workflow, options: Options) -> Order:
    if call.subject.is_pull_request:
        raise Declined(replies.issues_only())
    if objection := call.objection:
        raise Refused(objection.cause, **objection.facts)
    return Order(
        workflow=workflow.id,
        thread=call.request.thread,
        subject=call.subject,
        requester=call.request.author,
        title=call.discussion.title,
        instruction=call.text,
        options=options,
    )


def start_change(tx: Tx, call: Call, workflow: Workflow) -> None:
    """If the thread has a pull request, this adds to it rather than open a second."""
    last = tasks.latest_writer(tx, call.subject)
    if last and last.completed_at is None:
        raise Declined(replies.already_running(call.prefix))
    if last and last.pull_request and call.options.base in (None, last.order.options.base):
        options = call.options.model_copy(update={"base": last.order.options.base})
        order = order_for(call, workflow, options)
        continuing.submit_after(tx, last, order, call.discussion, call.limits, keep_patch=False)
    else:
        orders.submit(tx, order_for(call, workflow, call.options), call.discussion, call.limits)
