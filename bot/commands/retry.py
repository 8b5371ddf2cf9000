"""`retry`: try this thread's last task again."""

from bot.commands.command import Call, Command
from bot.wording import replies
from core.engine import orders
from core.states import TaskStatus
from core.store import tasks
from core.store.database import Tx


def run(tx: Tx, call: Call) -> str | None:
    task = tasks.latest(tx, call.request.thread)
    if task is None:
        return replies.no_task(call.prefix)
    if task.completed_at is None:
        return replies.already_running(call.prefix)
    if task.status is TaskStatus.COMPLETED:
        return replies.nothing_to_retry(call.prefix)
    orders.retry(tx, task, by=call.request.author)
    return None


COMMAND = Command(
    verb="retry",
    summary="Tries a stopped task again, keeping the work that is still of use.",
    examples=("retry",),
    run=run,
)
