"""Notes and proposals, by their repository's key. A proposal that has lapsed is as good as gone."""

import sqlalchemy as sa

from core.notes import Note
from core.store.db.transaction import Tx
from core.store.rows import as_columns
from core.store.schema import notes
from core.threads import Repository

_C = notes.c
_LAPSES_AT = _C.record["lapses_at"].as_float()


def of(tx: Tx, repository: Repository) -> list[Note]:
    """With the proposals that wait. The oldest come first."""
    query = sa.select(_C.id, _C.record).where(_C.repository == repository.key).order_by(_C.id)
    found = (Note.model_validate({**r.record, "id": r.id}) for r in tx.connection.execute(query))
    return [note for note in found if note.lapses_at is None or note.lapses_at > tx.now]


def kept(tx: Tx, repository: Repository) -> tuple[Note, ...]:
    """Only these may reach a model."""
    return tuple(note for note in of(tx, repository) if not note.waits)


def find(tx: Tx, repository: Repository, note_id: int) -> Note | None:
    return next((note for note in of(tx, repository) if note.id == note_id), None)


def repository_keys(tx: Tx) -> set[str]:
    return set(tx.connection.scalars(sa.select(_C.repository).distinct()))


def insert(tx: Tx, repository: Repository, note: Note) -> Note:
    row = as_columns(repository=repository.key, record=note)
    return note.but(id=tx.connection.scalar(notes.insert().values(row).returning(_C.id)))


def update(tx: Tx, note: Note) -> None:
    tx.connection.execute(notes.update().where(_C.id == note.id), as_columns(record=note))


def delete(tx: Tx, note: Note) -> None:
    tx.connection.execute(notes.delete().where(_C.id == note.id))


def delete_lapsed(tx: Tx) -> None:
    tx.connection.execute(notes.delete().where(tx.now >= _LAPSES_AT))


def delete_proposed_by(tx: Tx, task_id: str) -> None:
    """One that a person has kept is the repository's now, and stays."""
    proposed = _C.record["task_id"].as_string() == task_id
    tx.connection.execute(notes.delete().where(proposed, _LAPSES_AT.is_not(None)))
