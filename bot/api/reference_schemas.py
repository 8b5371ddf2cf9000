"""JSON Schemas, reduced to what a reader of the reference wants to know."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

Node = Mapping[str, Any]

MAX_DEPTH = 8
"""How far references and nested objects are followed. A schema may contain itself."""

_SCHEMAS = "#/components/schemas/"
_RANGES = (
    ("minimum", "maximum", ""),
    ("minLength", "maxLength", " character"),
    ("minItems", "maxItems", " item"),
    ("minProperties", "maxProperties", " key"),
)
_FACTS = {
    "exclusiveMinimum": "more than {}",
    "exclusiveMaximum": "less than {}",
    "multipleOf": "a multiple of {}",
    "format": "{}",
    "contentEncoding": "{}",
}
_FLAGS = {"uniqueItems": "no repeats", "deprecated": "deprecated", "readOnly": "read only"}


@dataclass(frozen=True)
class Word:
    text: str
    links: bool = False


@dataclass(frozen=True)
class Field:
    name: str
    kind: list[Word]
    required: bool
    description: str
    limits: list[str]
    pattern: str
    values: list[str]
    fields: list["Field"]


class Schemas:
    def __init__(self, spec: Node) -> None:
        self._spec = spec

    def resolved(self, node: object, depth: int = 0) -> dict[str, Any]:
        """With `$ref` and `allOf` folded in, and a choice between one thing and null."""
        if not isinstance(node, Mapping) or depth > MAX_DEPTH:
            return {}
        parts = [self._target(node.get("$ref", "")), *node.get("allOf", ())]
        if len(others := _not_null(node)) == 1:
            parts += others
        own = {key: value for key, value in node.items() if key not in ("$ref", "allOf")}
        if len(others) == 1:
            own = {key: value for key, value in own.items() if key not in ("oneOf", "anyOf")}
        whole: dict[str, Any] = {}
        for part in [*(self.resolved(part, depth + 1) for part in parts), own]:
            whole = _merged(whole, part)
        return whole

    def field(
        self, name: str, node: object, required: bool = False, *, unfold: int = 0, depth: int = 0
    ) -> Field:
        """A named schema is spelt out for `unfold` levels. Below that it is only linked."""
        schema = self.resolved(node)
        items = self.resolved(schema.get("items"))
        kind = self._kind(node)
        folded = depth >= MAX_DEPTH or (depth >= unfold and any(word.links for word in kind))
        return Field(
            name=name,
            kind=kind,
            required=required,
            description=schema.get("description", ""),
            limits=_limits(schema) + [f"each {limit}" for limit in _limits(items)],
            pattern=schema.get("pattern") or items.get("pattern", ""),
            values=_values(schema) or _values(items),
            fields=[] if folded else self._fields(items or schema, unfold, depth + 1),
        )

    def example(self, node: object, name: str = "value", depth: int = 0) -> object:
        """The document's own, or else the least that has the right shape."""
        schema = self.resolved(node) if depth < MAX_DEPTH else {}
        given = [schema[key] for key in ("example", "const", "default") if key in schema]
        if given := [*schema.get("examples", ()), *given, *schema.get("enum", ())]:
            return given[0]
        if choices := _not_null(schema):
            rest = {key: value for key, value in schema.items() if key not in ("oneOf", "anyOf")}
            return self.example({"allOf": [rest, choices[0]]}, name, depth + 1)
        match next((kind for kind in _types(schema) if kind != "null"), None):
            case "object":
                fields = schema.get("properties", {})
                names = schema.get("required") or list(fields)[:1]
                return {key: self.example(fields.get(key), key, depth + 1) for key in names}
            case "array":
                return [self.example(schema.get("items"), name, depth + 1)]
            case "integer" | "number":
                return schema.get("minimum", 1)
            case "boolean":
                return True
        return name.upper()

    def _target(self, pointer: str) -> object:
        """Nothing outside the document is fetched."""
        node: object = self._spec if pointer.startswith("#/") else None
        for step in pointer.split("/")[1:]:
            key = unquote(step).replace("~1", "/").replace("~0", "~")
            node = node.get(key) if isinstance(node, Mapping) else None
        return node

    def _fields(self, schema: Node, unfold: int, depth: int) -> list[Field]:
        members = dict(schema.get("properties", {}))
        if isinstance(rest := schema.get("additionalProperties"), Mapping) and rest:
            members["(any key)"] = rest
        for number, choice in enumerate(_not_null(schema), 1):
            if "properties" in (option := self.resolved(choice)):
                members[f"({option.get('title', f'option {number}')})"] = choice
        required = schema.get("required", ())
        return [
            self.field(name, member, name in required, unfold=unfold, depth=depth)
            for name, member in members.items()
        ]

    def _kind(self, node: object, depth: int = 0) -> list[Word]:
        if not isinstance(node, Mapping) or depth > MAX_DEPTH:
            return [Word("any")]
        name = node.get("$ref", "").removeprefix(_SCHEMAS)
        if name in self._spec.get("components", {}).get("schemas", {}):
            return [Word(name, links=True)]
        if len(node.get("allOf", ())) == 1 and "properties" not in node:
            return self._kind(node["allOf"][0], depth + 1)
        schema = self.resolved(node)
        if (choices := _choices(node)) and not _types(node):
            kinds = [self._kind(choice, depth + 1) for choice in choices]
        else:
            kinds = [
                [Word("array of "), *self._kind(schema["items"], depth + 1)]
                if kind == "array" and schema.get("items")
                else [Word(kind)]
                for kind in _types(schema) or ["any"]
            ]
        distinct = [kind for index, kind in enumerate(kinds) if kind not in kinds[:index]]
        return [word for kind in distinct for word in (Word(" or "), *kind)][1:]


def shown(value: object) -> str:
    return value if isinstance(value, str) and value else json.dumps(value, default=str)


def _merged(base: Node, more: Node) -> dict[str, Any]:
    whole = {**base, **more}
    if "required" in base and isinstance(more.get("required"), list):
        whole["required"] = [*base["required"], *more["required"]]
    if "properties" in base and "properties" in more:
        first, second = base["properties"], more["properties"]
        both = {name: {"allOf": [first[name], second[name]]} for name in first if name in second}
        whole["properties"] = {**first, **second, **both}
    return whole


def _choices(schema: Node) -> list[Any]:
    return list(schema.get("oneOf") or schema.get("anyOf") or ())


def _not_null(schema: Node) -> list[Any]:
    return [one for one in _choices(schema) if isinstance(one, Mapping) and _types(one) != ["null"]]


def _types(schema: Node) -> list[str]:
    if kind := schema.get("type"):
        return [kind] if isinstance(kind, str) else list(kind)
    if isinstance(schema.get("const", next(iter(schema.get("enum", ())), None)), str):
        return ["string"]
    return ["object"] if "properties" in schema else []


def _values(schema: Node) -> list[str]:
    values = [schema["const"]] if "const" in schema else schema.get("enum", ())
    return [shown(value) for value in values if value is not None]


def _limits(schema: Node) -> list[str]:
    limits = [_range(schema.get(low), schema.get(high), unit) for low, high, unit in _RANGES]
    limits += [wording.format(schema[key]) for key, wording in _FACTS.items() if key in schema]
    limits += [wording for key, wording in _FLAGS.items() if schema.get(key)]
    if "default" in schema:
        limits.append(f"default {shown(schema['default'])}")
    return [limit for limit in limits if limit]


def _range(low: float | None, high: float | None, unit: str) -> str:
    if unit and (low if high is None else high) != 1:
        unit += "s"
    if high is None:
        return "" if low is None else f"at least {low:,}{unit}"
    if low is None:
        return f"at most {high:,}{unit}"
    return f"{high:,}{unit}" if low == high else f"{low:,} to {high:,}{unit}"
