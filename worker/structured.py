"""Reading the JSON object that a model was asked for."""

from typing import TypeVar

from pydantic import ValidationError

from core.values import Value

V = TypeVar("V", bound=Value)


def read_answer(text: str, shape: type[V]) -> V | None:
    """Words or a fence around one object are forgiven. A second one is not: it may be a quote."""
    try:
        return shape.model_validate_json(text[text.find("{") : text.rfind("}") + 1])
    except ValidationError:
        return None
