"""A typed value that is kept in the store's marks."""

from typing import Generic, TypeVar

from core.store import marks
from core.store.db.database import Database
from core.values import Value

V = TypeVar("V", bound=Value)


class Note(Generic[V]):
    def __init__(self, db: Database, name: str, value: V) -> None:
        self._db = db
        self._name = f"github:{name}"
        self.stored = False
        self.value = value

    async def load(self) -> "Note[V]":
        """If nothing is stored, the value that it was made with stands."""
        if text := await self._db.read(lambda tx: marks.get(tx, self._name)):
            self.value, self.stored = self.value.model_validate_json(text), True
        return self

    async def save(self, value: V) -> None:
        if value != self.value or not self.stored:
            text = value.model_dump_json()
            await self._db.write(lambda tx: marks.put(tx, self._name, text))
            self.value, self.stored = value, True
