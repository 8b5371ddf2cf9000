"""Turning values into what a row holds."""

from core.values import Value


def as_columns(**values: object) -> dict[str, object]:
    return {
        name: value.model_dump(mode="json") if isinstance(value, Value) else value
        for name, value in values.items()
    }
