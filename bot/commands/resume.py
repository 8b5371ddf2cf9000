"""`resume`: undo `pause`."""

from bot.commands.command import Call, Command, Declined
from bot.wording import replies
from core.store import pulls
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str:
    if not pulls.is_paused(tx, call.subject):
        raise Declined(replies.not_paused())
    pulls.resume(tx, call.subject)
    return replies.resumed(call.prefix)


COMMAND = Command(
    verb="resume", summary="Lets automatic runs start again.", examples=("resume",), run=run
)
