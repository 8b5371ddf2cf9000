"""What the verbs that start a task have in common."""

from bot.commands.command import Call, Declined
from bot.wording import replies
from core.engine import continuing, orders
from core.failures import Refused
from core.orders import Options, Order
from core.store import pulls, tasks
from core.store.db.transaction import Tx
from core.workflows import ITERATION, NEW_TASK, Workflow


def order_for(call: Call, workflow: Workflow, options: Options) -> Order:
    if objection := call.objection:
        raise Refused(objection.cause, **objection.facts)
    order = Order(
        workflow=workflow.id,
        thread=call.request.thread,
        subject=call.subject,
        requester=call.request.author,
        title=call.discussion.title,
        instruction=call.text,
        options=options,
        automatic=call.request.automatic,
        unread=call.discussion.unread,
    )
    pull = call.discussion.pull
    if pull is None or (pull.ours and not pull.open):  # Then its issue is what is meant.
        return order
    if workflow.writes and not pull.open:
        raise Declined(replies.pull_is_closed())
    if call.options.base not in (None, pull.base):
        raise Declined(replies.base_is_fixed(pull.base))
    return order.but(
        workflow=ITERATION.id if workflow is NEW_TASK else workflow.id,
        options=options.but(base=pull.base),
        pull=pull,
        pull_request=pull.number if workflow.writes and not pull.fork else None,
    )


def start_change(tx: Tx, call: Call, workflow: Workflow) -> None:
    """If the thread has a pull request or a pushed branch, this adds to that."""
    last = tasks.latest_writer(tx, call.subject)
    if last and last.completed_at is None:
        raise Declined(replies.already_running(call.prefix))
    order = order_for(call, workflow, call.options)
    if order.pull and not order.automatic:  # A person has stepped in: red CI gets new attempts.
        pulls.put(tx, order.pull_thread, pulls.get(tx, order.pull_thread).but(repairs=0))
    same_base = last and (order.pull or call.options.base in (None, last.order.options.base))
    if last and last.has_published_branch and same_base and not _fork_has_moved(tx, order):
        if order.pull is None:
            order = order.but(options=order.options.but(base=last.order.options.base))
        continuing.submit_after(tx, last, order, call.discussion, call.limits, keep_patch=False)
    else:
        orders.submit(tx, order, call.discussion, call.limits)


def _fork_has_moved(tx: Tx, order: Order) -> bool:
    """Then the pull request that we opened in its place lacks what is being asked about."""
    earlier = (task.order.pull for task in tasks.in_thread(tx, order.subject) if task.publication)
    then = next((pull for pull in earlier if pull and pull.fork), None)
    return bool(then and order.pull and order.pull.fork and then.head != order.pull.head)
