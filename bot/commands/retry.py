"""`retry`: try this thread's last task again."""

from bot.commands.command import Call, Command, Declined
from bot.commands.options import LIMIT_OPTIONS
from bot.wording import replies
from core.engine import orders
from core.states import RunState, TaskStatus
from core.store import pulls, runs, tasks
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> None:
    task = tasks.latest(tx, call.subject)
    if task is None:
        raise Declined(replies.no_task(call.prefix))
    if tasks.of_family(tx, task.id):
        raise Declined(replies.fixes_are_not_retried(call.prefix))
    if task.status is TaskStatus.COMPLETED:  # It may be a question about a fix that failed.
        task = tasks.latest_writer(tx, call.subject) or task
    if not task.ended:
        raise Declined(replies.already_running(call.prefix))
    if runs.latest(tx, task.id).state is RunState.SUCCEEDED:
        raise Declined(replies.nothing_to_retry(call.prefix))
    if task.workflow.reviews:
        pushed = pulls.get(tx, task.order.pull_thread).pushed
        if pushed not in (None, task.order.on_pull.head):
            raise Declined(replies.review_is_outdated(call.prefix))
    orders.retry(tx, task, call.request.author, call.options.limits, call.request.thread)


COMMAND = Command(
    verb="retry",
    summary="Tries a stopped task again, keeping the work that is still of use.",
    examples=("retry", "retry --budget 3"),
    options=LIMIT_OPTIONS,
    run=run,
)
