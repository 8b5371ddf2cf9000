"""Checking a value against an OpenAPI schema, more strictly than the schema itself asks."""

from collections.abc import Iterator
from typing import Any

import jsonschema_rs

Schema = dict[str, Any]

COMBINATORS = ("allOf", "anyOf", "oneOf")
ANNOTATIONS = {"description", "discriminator", "example", "examples", "nullable", "title"}


class Description:
    def __init__(self, document: Schema) -> None:
        self.document = document
        self._compiled: dict[int, tuple[Schema, Any]] = {}

    def resolve(self, node: Schema) -> Schema:
        while "$ref" in node:
            _, _, section, name = node["$ref"].split("/")
            node = self.document["components"][section][name]
        return node

    def problems(self, schema: Schema, value: object) -> list[str]:
        if id(schema) not in self._compiled:
            plain = self._plain(schema)
            self._compiled[id(schema)] = plain, jsonschema_rs.Draft202012Validator(plain)
        plain, validator = self._compiled[id(schema)]
        found = [
            f"/{'/'.join(map(str, error.instance_path))}: {error.message[-200:]}"
            for error in validator.iter_errors(value)
        ]
        return found + list(_undeclared([plain], value, ""))

    def _plain(self, node: Schema) -> Schema:
        """Standard JSON Schema: references inlined and `nullable` spelt out."""
        node = self.resolve(node)
        plain = {key: value for key, value in node.items() if key not in ANNOTATIONS}
        for key in ("items", "additionalProperties"):
            if isinstance(plain.get(key), dict):
                plain[key] = self._plain(plain[key])
        if "properties" in plain:
            plain["properties"] = {k: self._plain(v) for k, v in plain["properties"].items()}
        for key in COMBINATORS:
            if key in plain:
                plain[key] = [self._plain(each) for each in plain[key]]
        # The alternatives overlap (a symbolic link is also a valid file), so one match is enough.
        if "oneOf" in plain and "anyOf" not in plain:
            plain["anyOf"] = plain.pop("oneOf")
        if node.get("nullable"):
            return {"if": {"type": "null"}, "else": plain}
        return plain


def _undeclared(schemas: list[Schema], value: object, path: str) -> Iterator[str]:
    """Keys that no applicable schema names. `additionalProperties: false` cannot span `allOf`."""
    parts = [part for schema in schemas for part in _parts(schema)]
    if isinstance(value, list):
        items = [part["items"] for part in parts if "items" in part]
        for index, item in enumerate(value):
            yield from _undeclared(items, item, f"{path}/{index}")
    elif isinstance(value, dict):
        named = [part["properties"] for part in parts if part.get("properties")]
        closed = named and not any(part.get("additionalProperties") for part in parts)
        required = {key for part in parts for key in part.get("required", ())}
        for key, item in value.items():
            declared = [properties[key] for properties in named if key in properties]
            if closed and not declared and key not in required:
                yield f"{path}/{key}: undeclared key"
            yield from _undeclared(declared, item, f"{path}/{key}")


def _parts(schema: Schema) -> Iterator[Schema]:
    yield schema
    if "else" in schema:
        yield from _parts(schema["else"])
    for key in COMBINATORS:
        for each in schema.get(key, ()):
            yield from _parts(each)
