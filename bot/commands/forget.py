"""`forget`: drop a note, or help to find the one to drop."""

from bot.commands import noting
from bot.commands.command import Call, Command, Declined
from bot.wording import notes as wording
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str:
    if (number := noting.number_in(call.text)) is not None:
        return noting.drop(tx, call, noting.numbered(tx, call, number))
    listing = noting.listing(tx, call)
    raise Declined(f"{wording.which_to_forget()} {listing}" if call.text else listing)


COMMAND = Command(
    verb="forget",
    argument="[id]",
    summary="Drops a note. With no number, lists them.",
    examples=("forget", "forget 7"),
    for_repository=True,
    run=run,
)
