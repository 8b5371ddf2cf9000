"""`scan`: look for vulnerabilities."""

from dataclasses import replace

from bot.commands.command import Call, Command, Declined
from bot.commands.options import BASE
from bot.commands.starting import order_for
from bot.wording import replies
from core.engine import orders
from core.store import tasks
from core.store.db.transaction import Tx
from core.threads import Discussion
from core.workflows import SCAN


def run(tx: Tx, call: Call) -> None:
    # No model reads the thread, so nothing in it stands in the way.
    order = order_for(replace(call, objection=None), SCAN, call.options).but(
        instruction="", unread=()
    )
    if any(
        task.workflow is SCAN and task.order.pull == order.pull
        for task in tasks.live(tx, call.subject)
    ):
        raise Declined(replies.already_running(call.prefix))
    orders.submit(tx, order.but(title=order.title or "Security scan"), Discussion(), call.limits)


COMMAND = Command(
    verb="scan",
    summary="Scans for vulnerabilities; on a pull request, for new ones. Label: `agent:scan`.",
    examples=("scan",),
    options=(BASE,),
    reads_thread=True,
    run=run,
)
