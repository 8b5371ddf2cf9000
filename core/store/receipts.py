"""What was answered to a command that had an idempotency key."""

from pydantic import JsonValue

from core.store.db.transaction import Tx
from core.store.schema import receipts
from core.values import Value


class Receipt(Value):
    key: str
    owner: str
    fingerprint: str
    task_id: str | None
    answer: JsonValue
    """None where the answer is the task, which is then shown as it stands."""


def find(tx: Tx, key: str) -> Receipt | None:
    row = tx.connection.execute(receipts.select().where(receipts.c.key == key)).mappings().first()
    return Receipt.model_validate(row) if row else None


def insert(tx: Tx, receipt: Receipt) -> None:
    tx.connection.execute(receipts.insert(), {**receipt.model_dump(), "created_at": tx.now})
