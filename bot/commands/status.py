"""`status`: say where this thread's task stands."""

from bot.commands.command import Call, Command, Declined
from bot.wording import progress, replies
from bot.wording.family import overview
from core.engine import views
from core.store import tasks
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str:
    thread = call.subject
    task = next(iter(tasks.live(tx, thread)), None) or tasks.latest(tx, thread)
    if task is None:
        raise Declined(replies.no_task(call.prefix))
    if (fixes := tasks.of_family(tx, task.id)) and (family := fixes[-1].order.family):
        return overview(family, views.of_family(tx, family), call.prefix)
    return progress.status(views.of_task(tx, task.id), call.prefix)


COMMAND = Command(
    verb="status", summary="Says where this thread's task stands.", examples=("status",), run=run
)
