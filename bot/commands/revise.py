"""`revise`: answer what waits with an instruction."""

from bot.commands.command import Call, Command, Declined
from bot.commands.deciding import awaited
from bot.wording import replies
from core.approvals import Decision
from core.engine import waiting
from core.store import runs
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str:
    task, approval = awaited(tx, call)
    if runs.latest(tx, task.id).agreed.recipe:
        raise Declined(replies.recipes_do_not_listen())
    waiting.decide(tx, approval, Decision.REVISED, call.request.author, call.text)
    return replies.passed_on()


COMMAND = Command(
    verb="revise",
    argument="TEXT",
    summary="Asks for something else instead. What comes of it needs its own approval.",
    examples=("revise keep the old endpoint working",),
    run=run,
)
