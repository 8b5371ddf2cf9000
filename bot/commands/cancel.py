"""`cancel`: stop whatever is under way in this thread."""

from bot.commands.command import Call, Command, Declined
from bot.wording import replies
from core.engine import orders
from core.store import tasks
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> None:
    live = [task for task in tasks.live(tx, call.subject) if call.request.about in (None, task.id)]
    for scan in (task for task in tasks.in_thread(tx, call.subject) if task.workflow.scans):
        live += [t for t in tasks.of_family(tx, scan.id) if not (t.ended or call.request.about)]
    if not live:
        ever = tasks.latest(tx, call.subject)
        raise Declined(replies.nothing_to_cancel() if ever else replies.no_task(call.prefix))
    for task in live:
        orders.cancel(tx, task, by=call.request.author)


COMMAND = Command(
    verb="cancel",
    summary="Stops the task, and any command it is running.",
    examples=("cancel",),
    run=run,
)
