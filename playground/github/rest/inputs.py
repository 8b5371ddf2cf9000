"""Checked access to a request's JSON body and query. Like GitHub, it ignores unknown keys."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, TypeVar

import orjson

from playground.github.errors import ApiError, invalid

T = TypeVar("T")

KINDS = {str: "a string", bool: "a boolean", int: "an integer", list: "an array", dict: "an object"}


class Body:
    def __init__(self, raw: bytes) -> None:
        try:
            self.value: Any = orjson.loads(raw) if raw else None
        except orjson.JSONDecodeError:
            raise ApiError(400, "Problems parsing JSON") from None

    @classmethod
    def of(cls, value: object) -> "Body":
        body = cls(b"")
        body.value = value
        return body

    def __contains__(self, key: str) -> bool:
        return key in self._fields()

    def optional(self, key: str, kind: type[T]) -> T | None:
        value = self._fields().get(key)
        return None if value is None else expect(key, value, kind)

    def required(self, key: str, kind: type[T]) -> T:
        if key not in self:
            raise ApiError(422, f'Invalid request.\n\n"{key}" wasn\'t supplied.')
        return expect(key, self._fields()[key], kind)

    def items(self, key: str, kind: type[T]) -> list[T]:
        return [expect(key, item, kind) for item in self.optional(key, list) or []]

    def time(self, key: str) -> int | None:
        text = self.optional(key, str)
        try:
            return None if text is None else int(_seconds(text))
        except ValueError:
            raise ApiError(422, f"Invalid request.\n\n{text} is not a valid date-time.") from None

    def part(self, key: str) -> "Body":
        return Body.of(self.required(key, dict))

    def parts(self, key: str) -> list["Body"]:
        return [Body.of(item) for item in self.items(key, dict)]

    def choice(self, key: str, choices: Sequence[str]) -> str | None:
        value = self.optional(key, str)
        if value is not None and value not in choices:
            raise ApiError(422, f"Invalid request.\n\n{value} is not a member of {list(choices)}.")
        return value

    def _fields(self) -> dict[str, Any]:
        return {} if self.value is None else expect("body", self.value, dict)


class Query:
    def __init__(self, values: Mapping[str, str]) -> None:
        self._values = values

    def text(self, key: str) -> str:
        return self._values.get(key, "")

    def choice(self, key: str, *choices: str) -> str:
        """One of `choices`, of which the first is the default."""
        value = self._values.get(key, choices[0])
        if value not in choices:
            raise invalid("Search", key)
        return value

    def count(self, key: str, default: int) -> int:
        value = self.text(key)
        return (int(value[:18]) if value.isdecimal() else 0) or default

    def since(self) -> float:
        if not self.text("since"):
            return 0
        try:
            return _seconds(self.text("since"))
        except ValueError:
            raise invalid("Search", "since") from None


def _seconds(text: str) -> float:
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def expect(key: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        shown = orjson.dumps(value).decode()[:100]
        raise ApiError(
            422, f"Invalid request.\n\nFor 'properties/{key}', {shown} is not {KINDS[kind]}."
        )
    return value
