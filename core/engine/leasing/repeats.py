"""A worker that heard no answer calls again. The call must then do nothing more."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic_core import to_jsonable_python

from core.control import Lease
from core.store import receipts
from core.store.db.transaction import Tx
from core.store.receipts import Receipt

T = TypeVar("T")


class KeyReused(Exception):
    pass


@dataclass
class Once:
    """One call, by the key that its worker gave it."""

    key: str
    fingerprint: str
    replayed: bool = False

    def apply(self, tx: Tx, lease: Lease, change: Callable[[], T], load: Callable[[Any], T]) -> T:
        """The receipt is written with the change, and outlasts the lease, as `finish` needs."""
        holder = hashlib.sha256(lease.token.encode()).hexdigest()[:32]
        key = f"lease {holder} {self.key}"  # No client's own key has a space.
        if receipt := receipts.find(tx, key):
            if receipt.fingerprint != self.fingerprint:
                raise KeyReused(self.key)
            self.replayed = True
            return load(receipt.answer)
        result = change()
        facts = {"key": key, "owner": lease.run_id, "fingerprint": self.fingerprint}
        receipts.insert(tx, Receipt(**facts, task_id=None, answer=to_jsonable_python(result)))
        return result
