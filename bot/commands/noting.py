"""What the verbs that keep or drop a note have in common."""

import re

from bot.commands.command import Call, Declined
from bot.wording import notes as wording
from core.engine import notebook
from core.notes import Note
from core.store import notes
from core.store.db.transaction import Tx

_NUMBER = re.compile(r"(?:(?:note|proposal) )?`?#?([0-9]{1,15})`?[.!]?", re.IGNORECASE)


def number_in(text: str) -> int | None:
    """Only if it is all that was said: "3 retries are enough" names no note."""
    found = _NUMBER.fullmatch(text)
    return int(found[1]) if found else None


def numbered(tx: Tx, call: Call, note_id: int) -> Note:
    note = notes.find(tx, call.subject.repository, note_id)
    if note is None:
        raise Declined(f"{wording.no_such(note_id)} {listing(tx, call)}")
    return note


def listing(tx: Tx, call: Call) -> str:
    """Those that share the most words with the command first, and then the newest."""
    words = set(re.findall(r"\w{3,}", call.text.casefold()))

    def rank(note: Note) -> tuple[int, int]:
        return len(words.intersection(re.findall(r"\w+", note.text.casefold()))), note.id

    found = sorted(notes.of(tx, call.subject.repository), key=rank, reverse=True)
    return wording.listing(found, call.prefix, public=_is_public(call))


def keep(tx: Tx, call: Call, note: Note) -> str:
    repository = call.subject.repository
    try:
        note = notebook.keep(tx, call.screen, repository, note, call.request.author)
    except notebook.Full:
        raise Declined(wording.full(note, call.prefix)) from None
    return wording.kept(note, repository.name, call.prefix)


def drop(tx: Tx, call: Call, note: Note) -> str:
    notes.delete(tx, note)
    return wording.forgotten(note, call.subject.repository.name, public=_is_public(call))


def _is_public(call: Call) -> bool:
    """The repository's readers will see the answer."""
    return call.request.thread.number is not None
