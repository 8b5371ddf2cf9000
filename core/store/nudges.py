"""What people said to tasks that were under way."""

from core.approvals import Nudge
from core.store.db.transaction import Tx
from core.store.schema import nudges


def add(tx: Tx, task_id: str, author: str, text: str) -> int:
    row = {"task_id": task_id, "author": author, "text": text, "at": tx.now}
    number: int = tx.connection.execute(nudges.insert().returning(nudges.c.id), row).scalar_one()
    return number


def after(tx: Tx, task_id: str, heard: int = 0) -> list[Nudge]:
    query = nudges.select().where(nudges.c.task_id == task_id, nudges.c.id > heard)
    rows = tx.connection.execute(query.order_by(nudges.c.id)).mappings()
    return [Nudge.model_validate(row) for row in rows]
