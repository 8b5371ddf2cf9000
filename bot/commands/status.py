"""`status`: say where this thread's task stands."""

from bot.commands.command import Call, Command
from bot.wording import progress, replies
from core.engine import views
from core.store import tasks
from core.store.database import Tx


def run(tx: Tx, call: Call) -> str:
    task = tasks.latest(tx, call.request.thread)
    if task is None:
        return replies.no_task(call.prefix)
    return progress.status(views.of_task(tx, task.id), call.prefix)


COMMAND = Command(
    verb="status", summary="Says where this thread's task stands.", examples=("status",), run=run
)
