"""The repositories that have had a task or a note."""

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.store.rows import as_columns
from core.store.schema import repositories
from core.threads import Repository

_C = repositories.c


def note_use(tx: Tx, repository: Repository) -> None:
    row = as_columns(key=repository.key, record=repository, used_at=tx.now)
    if not tx.connection.execute(repositories.update().where(_C.key == row["key"]), row).rowcount:
        tx.connection.execute(repositories.insert(), row)


def last_used(tx: Tx, most: int) -> list[Repository]:
    query = sa.select(_C.record).order_by(_C.used_at.desc()).limit(most)
    return [Repository.model_validate(record) for record in tx.connection.scalars(query)]
