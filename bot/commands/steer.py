"""Any other text: steer the task that is under way, or continue the last one."""

from dataclasses import replace

from bot.commands import review, revise
from bot.commands.command import Call, Command, Declined
from bot.commands.options import LIMIT_OPTIONS
from bot.commands.starting import order_for
from bot.wording import replies
from core.engine import continuing, orders
from core.failures import Cause, Unavailable
from core.orders import Options
from core.states import TaskStatus
from core.store import runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.workflows import INTERNAL, ITERATION, NEW_TASK, PLANNED, WORKFLOWS

_TURNED_DOWN = (Cause.DENIED, Cause.SECRET_IN_PATCH, Cause.JUDGE_REJECTED, Cause.CONFLICT)


def run(tx: Tx, call: Call) -> str | None:
    thread = call.subject
    known = tasks.in_thread(tx, thread)
    # A review that follows each push is not what people mean to speak to.
    meant = [task for task in known if not (task.workflow.reviews and task.order.automatic)]
    if live := [task for task in tasks.live(tx, thread) if task in meant]:
        return pass_on(tx, call, live[0])
    if last := next(iter(meant or known), None):
        if call.text.lower().startswith("continue") or last.workflow.reviews or last.workflow.scans:
            last = tasks.latest_writer(tx, thread) or last
        _continue(tx, call, last)
        return None
    raise Declined(replies.nothing_to_steer(call.text, call.prefix))


def pass_on(tx: Tx, call: Call, task: Task) -> str:
    terms = runs.latest(tx, task.id).terms
    if call.options != Options():
        raise Declined(replies.limits_are_fixed(call.prefix))
    if call.request.review and (remarks := [r for r in call.discussion.remarks if r.asked]):
        call = replace(call, text=orders.add_remarks(tx, task, call.text, remarks))
    if task.status is TaskStatus.AWAITING_APPROVAL:
        return revise.run(tx, call)
    if task.status is TaskStatus.FINALIZING:
        raise Unavailable(
            "the task is about to end, and this can then continue it", retry_after=0.5
        )
    if not task.order.listens or (terms and terms.recipe):
        raise Declined(replies.recipes_do_not_listen())
    orders.steer(tx, task, call.request.author, call.text)
    return replies.passed_on()


def _continue(tx: Tx, call: Call, last: Task) -> None:
    if last.workflow.scans:
        raise Declined(replies.scans_do_not_listen(call.prefix))
    if last.workflow.reviews:
        review.run(tx, call)
        return
    ended, earlier = runs.latest(tx, last.id), last.order.options
    # Whoever asked for a plan and never approved one still wants a plan first.
    workflow = WORKFLOWS[last.order.workflow]
    if workflow in (ITERATION, *INTERNAL) or (workflow is PLANNED and ended.work.plan):
        workflow = NEW_TASK
    own = earlier.workflow if earlier.workflow and earlier.workflow.has_agent else None
    limits = earlier.limits.replaced(call.options.limits)
    order = order_for(call, workflow, earlier.but(limits=limits, recipe=None, workflow=own))
    keep = not (ended.failure and ended.failure.cause in _TURNED_DOWN)
    continuing.submit_after(tx, last, order, call.discussion, call.limits, keep_patch=keep)


COMMAND = Command(
    verb="",
    argument="TEXT",
    summary="Steers the running task, or continues the last one on the same branch.",
    examples=("also add a test",),
    options=LIMIT_OPTIONS,
    reads_thread=True,
    run=run,
)
