"""The base of everything that is stored as JSON or crosses to a worker."""

from typing import Self

from pydantic import BaseModel, ConfigDict


class Value(BaseModel):
    """Frozen and typed. A field added later needs a default, so that stored values still load."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)
