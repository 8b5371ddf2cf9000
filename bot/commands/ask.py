"""`ask`: answer a question from the code."""

from bot.commands.command import Call, Command
from bot.commands.options import BASE, LIMIT_OPTIONS, MODEL
from bot.commands.starting import order_for
from core.engine import orders
from core.store.db.transaction import Tx
from core.workflows import ASK


def run(tx: Tx, call: Call) -> None:
    orders.submit(tx, order_for(call, ASK, call.options), call.discussion, call.limits)


COMMAND = Command(
    verb="ask",
    argument="TEXT",
    summary="Answers from the code, read-only, with links to lines.",
    examples=("ask where is the discount rounded?",),
    options=(*LIMIT_OPTIONS, BASE, MODEL),
    reads_thread=True,
    run=run,
)
