"""Between values and rows.

Building a statement takes longer than SQLite takes to run it, so the modules here build their most
used ones once, with `given` for what varies.
"""

from typing import Any, TypeVar

import sqlalchemy as sa

from core.store.db.transaction import Tx
from core.values import Value

V = TypeVar("V", bound=Value)


def given(name: str) -> sa.BindParameter[Any]:
    return sa.bindparam(name)


def values_of(tx: Tx, kind: type[V], query: sa.Executable, /, **parameters: object) -> list[V]:
    result = tx.connection.execute(query, parameters)
    names = tuple(result.keys())
    return [kind.model_validate(dict(zip(names, row, strict=True))) for row in result.all()]


def as_columns(**values: object) -> dict[str, object]:
    return {
        name: value.model_dump(mode="json") if isinstance(value, Value) else value
        for name, value in values.items()
    }
