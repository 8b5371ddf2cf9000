"""Adding to a repository's notes. No note is ever pushed out to make room for another."""

from core.engine.delivery import messages
from core.failures import Refused
from core.notes import MAX_NOTES, MAX_WAITING, WAIT, Note, said_in
from core.screening import Screen
from core.store import notes, repositories
from core.store.db.transaction import Tx
from core.tasks import Run, Task
from core.threads import API, Repository


class Full(Exception):
    """The repository has all the notes that it may have."""


def keep(tx: Tx, screen: Screen, repository: Repository, note: Note, by: str) -> Note:
    """Store a person's new note, or approve a proposal."""
    if failure := screen.of_text(note.text, note.author or "the agent"):
        raise Refused(failure.cause, **failure.facts)
    # Lists it on the dashboard. Writing its row also makes two servers count in turn.
    repositories.note_use(tx, repository)
    if len(notes.kept(tx, repository)) >= MAX_NOTES:
        raise Full
    if not note.waits:
        return notes.insert(tx, repository, note)
    approved = note.but(approved_by=by, at=tx.now, lapses_at=None)
    notes.update(tx, approved)
    return approved


def propose(tx: Tx, task: Task, run: Run) -> None:
    """Show what the agent would like kept, unless that is known or too much waits already."""
    order = task.order
    for text in run.work.proposals:
        known = notes.of(tx, order.repository)
        if any(note.says(text) for note in known) or sum(n.waits for n in known) >= MAX_WAITING:
            continue
        thread = order.pull_thread if order.thread.channel == API else order.thread
        proposal = said_in(thread, text, tx.now).but(task_id=task.id, lapses_at=tx.now + WAIT)
        messages.show_proposal(tx, thread, notes.insert(tx, order.repository, proposal))
