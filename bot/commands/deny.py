"""`deny`: refuse what waits."""

from bot.commands import noting, proposals
from bot.commands.command import Call, Command
from bot.commands.deciding import awaited
from bot.wording import replies
from core.approvals import Decision
from core.engine import waiting
from core.store import tasks
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str | None:
    if proposal := proposals.answered(tx, call, "forget"):
        return noting.drop(tx, call, proposal)
    task, approval = awaited(tx, call)
    waiting.decide(tx, approval, Decision.DENIED, call.request.author, call.text)
    ended = tasks.get(tx, task.id).completed_at is not None
    return None if ended else replies.denied(call.request.author)  # An ending is announced anyway.


COMMAND = Command(
    verb="deny",
    argument="[reason]",
    summary="Refuses what waits. For a plan or a patch, that ends the task.",
    examples=("deny", "deny we do not use that service"),
    run=run,
)
