"""`cancel`: stop this thread's task."""

from bot.commands.command import Call, Command
from bot.wording import replies
from core.engine import orders
from core.store import tasks
from core.store.database import Tx


def run(tx: Tx, call: Call) -> str | None:
    task = tasks.latest(tx, call.request.thread)
    if task is None:
        return replies.no_task(call.prefix)
    if task.completed_at is not None:
        return replies.nothing_to_cancel()
    orders.cancel(tx, task, by=call.request.author)
    return None


COMMAND = Command(
    verb="cancel",
    summary="Stops the task, and any command it is running.",
    examples=("cancel",),
    run=run,
)
