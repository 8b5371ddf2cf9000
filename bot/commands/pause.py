"""`pause`: nothing starts here unless somebody asks for it."""

from bot.commands.command import Call, Command
from bot.wording import replies
from core.engine import orders
from core.store import nudges, pulls, tasks
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str:
    pulls.pause(tx, call.subject, call.request.author)
    for task in tasks.live(tx, call.subject):
        if task.order.automatic and not nudges.after(tx, task.id):  # Nobody has made it theirs.
            orders.cancel(tx, task, by=call.request.author)
    return replies.paused(call.prefix)


COMMAND = Command(
    verb="pause",
    summary="Stops automatic reviews and repairs here. Commands still work.",
    examples=("pause",),
    run=run,
)
