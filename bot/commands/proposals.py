"""When `approve` or `deny` is about a proposed note, and not about a task's prompt."""

from bot.commands.command import Call, Declined
from bot.commands.deciding import meant
from bot.commands.noting import number_in
from bot.wording import notes as wording
from core.approvals import Decision
from core.notes import Note
from core.store import notes, posts
from core.store.db.transaction import Tx
from core.threads import Request


def answered(tx: Tx, call: Call, verb: str) -> Note | None:
    """A proposal that is the last thing asked in this thread. `verb` decides one by its number."""
    request = call.request
    shown = [
        note
        for note in notes.of(tx, call.subject.repository)
        if note.waits and note.thread == request.thread.key and _came_first(tx, note, request)
    ]
    if request.about or not shown:
        return None
    number = number_in(call.text)
    # Even while a patch waits: taking this for the patch's approval would publish it.
    if named := next((note for note in shown if note.id == number), None):
        return named
    if prompt := meant(tx, call):
        is_open = prompt.status is Decision.OPEN
        shown = [note for note in shown if not is_open and note.at >= prompt.created_at]
    if len(shown) > 1 or (shown and number is not None):
        raise Declined(wording.which_proposal(shown, verb, call.prefix))
    return next(iter(shown), None)


def _came_first(tx: Tx, note: Note, request: Request) -> bool:
    """A second `approve`, meant for the patch, must not keep a note that nobody has read."""
    posted, own = posts.message(tx, request.thread, note.marker), request.message
    if not posted:
        return False
    if not own or request.thread.remark:  # Then the ids cannot be compared.
        return note.at < request.at
    return (len(posted), posted) < (len(own), own)
