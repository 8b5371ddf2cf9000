"""`remember`: keep a note for later tasks, or one that the agent proposed."""

from bot.commands import noting
from bot.commands.command import Call, Command, Declined
from bot.wording import notes as wording
from core.notes import MAX_LENGTH, Note, said_in
from core.store import notes
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str:
    if known := _known(tx, call):
        if not known.waits:
            raise Declined(wording.known(known))
        return noting.keep(tx, call, known)
    if len(call.text) > MAX_LENGTH:
        raise Declined(wording.too_long(call.text))
    note = said_in(call.request.thread, call.text, tx.now)
    return noting.keep(tx, call, note.but(author=call.request.author))


def _known(tx: Tx, call: Call) -> Note | None:
    if (number := noting.number_in(call.text)) is not None:
        return noting.numbered(tx, call, number)
    return next((n for n in notes.of(tx, call.subject.repository) if n.says(call.text)), None)


COMMAND = Command(
    verb="remember",
    argument="TEXT",
    summary="Keeps a note for later tasks in this repository. A number keeps that proposed note.",
    examples=("remember prices are whole cents, never floats", "remember 7"),
    for_repository=True,
    run=run,
)
