"""A small language for the shapes that Slack accepts. Each rule yields its complaints."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

Rule = Callable[[Any, str], Iterator[str]]


def complaint(problem: str, pointer: str) -> str:
    return f"{problem} [json-pointer:{pointer}]"


def string(longest: int, *, shortest: int = 1) -> Rule:
    def check(value: Any, at: str) -> Iterator[str]:
        if not isinstance(value, str):
            yield complaint("must provide a string", at)
        elif len(value) < shortest:
            yield complaint("must be more than 0 characters", at)
        elif len(value) > longest:
            yield complaint(f"must be less than {longest + 1} characters", at)

    return check


def exactly(kind: type) -> Rule:
    def check(value: Any, at: str) -> Iterator[str]:
        if type(value) is not kind:
            yield complaint(f"must provide a value of type {kind.__name__}", at)

    return check


def among(*allowed: str) -> Rule:
    def check(value: Any, at: str) -> Iterator[str]:
        if value not in allowed:
            yield complaint("must be a valid enum value", at)

    return check


def array(item: Rule, most: int, *, fewest: int = 1) -> Rule:
    def check(value: Any, at: str) -> Iterator[str]:
        if not isinstance(value, list):
            yield complaint("must provide an array", at)
        elif len(value) < fewest:
            yield complaint(f"must provide at least {fewest} items", at)
        elif len(value) > most:
            yield complaint(f"no more than {most} items allowed", at)
        else:
            for index, each in enumerate(value):
                yield from item(each, f"{at}/{index}")

    return check


def shape(*required: str, **fields: Rule) -> Rule:
    """An object with only these fields. A required name such as `a|b` is met by either."""

    def check(value: Any, at: str) -> Iterator[str]:
        if not isinstance(value, dict):
            yield complaint("must provide an object", at)
            return
        for names in required:
            if value.keys().isdisjoint(names.split("|")):
                yield complaint(f"missing required field: {names}", at)
        for name, each in value.items():
            if name in fields:
                yield from fields[name](each, f"{at}/{name}")
            else:
                yield complaint(f"invalid additional property: {name}", at)

    return check


def typed(kinds: Mapping[str, Rule]) -> Rule:
    """An object whose `type` chooses the rule for its other fields."""

    def check(value: Any, at: str) -> Iterator[str]:
        if not isinstance(value, dict):
            yield complaint("must provide an object", at)
        elif rule := kinds.get(str(value.get("type"))):
            yield from rule({name: each for name, each in value.items() if name != "type"}, at)
        else:
            yield complaint(f"unsupported type: {value.get('type')}", f"{at}/type")

    return check
