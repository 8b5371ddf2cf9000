"""Checking an operation against a schema, and then running it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from playground.github.errors import ApiError
from playground.github.graphql.syntax import Invalid, Operation, Selection, Variable
from playground.github.records import Json

SCALARS = {"String": str, "ID": str, "Int": int, "Boolean": bool}
ERROR_TYPES = {403: "FORBIDDEN", 404: "NOT_FOUND"}


@dataclass(frozen=True)
class Field:
    """`resolve` takes the parent and then the arguments. A scalar has no `type`."""

    resolve: Callable[..., Any]
    type: str | None = None
    arguments: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Schema:
    objects: Mapping[str, Mapping[str, Field]]
    inputs: Mapping[str, Mapping[str, str]]


class Execution:
    def __init__(self, schema: Schema, operation: Operation, variables: Json) -> None:
        self._schema = schema
        self._operation = operation
        self._variables = operation.defaults | variables
        self._unused = set(operation.types)
        self._errors: list[Json] = []

    def run(self) -> Json:
        root = self._operation.root
        selections = self._bind(root, self._operation.selections)
        if self._unused:
            raise Invalid(f"Variable ${min(self._unused)} is declared but not used")
        data = self._object(root, None, selections, [])
        return {"data": data, **({"errors": self._errors} if self._errors else {})}

    def _bind(self, kind: str, selections: list[Selection]) -> list[Selection]:
        """The selections, checked, with values in place of variables."""
        bound: dict[str, Selection] = {}
        for each in selections:
            known = self._field(kind, each.name)
            if bool(known.type) != bool(each.children):
                rule = "must" if known.type else "can't"
                raise Invalid(f"Field '{each.name}' {rule} have selections")
            arguments = self._arguments(each.name, known.arguments, each.arguments)
            children = self._bind(known.type, each.children) if known.type else []
            checked = replace(each, arguments=arguments, children=children)
            if bound.setdefault(each.alias, checked) != checked:
                raise Invalid(f"Field '{each.alias}' has a conflict")
        return list(bound.values())

    def _field(self, kind: str, name: str) -> Field:
        fields = {"__typename": Field(lambda _: kind), **self._schema.objects[kind]}
        if name not in fields:
            raise Invalid(f"Field '{name}' doesn't exist on type '{kind}'")
        return fields[name]

    def _arguments(self, owner: str, types: Mapping[str, str], given: Json) -> Json:
        if unknown := given.keys() - types.keys():
            raise Invalid(f"'{owner}' doesn't accept argument '{min(unknown)}'")
        return {name: self._value(name, kind, given.get(name)) for name, kind in types.items()}

    def _value(self, name: str, kind: str, value: Any) -> Any:
        if isinstance(value, Variable):
            value = self._variable(value.name, kind)
        plain = kind.removesuffix("!")
        if isinstance(value, dict) and plain in self._schema.inputs:
            return self._arguments(plain, self._schema.inputs[plain], value)
        if (value is None and kind == plain) or type(value) is SCALARS.get(plain):
            return value
        raise Invalid(f"Argument '{name}' has an invalid value. Expected type '{kind}'.")

    def _variable(self, name: str, wanted: str) -> Any:
        declared, value = self._operation.types.get(name), self._variables.get(name)
        if declared is None:
            raise Invalid(f"Variable ${name} is used but not declared")
        has_default = name in self._operation.defaults
        if wanted not in (declared, declared.removesuffix("!"), declared + "!" * has_default):
            raise Invalid(f"Type mismatch on variable ${name} ({declared} / {wanted})")
        if value is None and declared.endswith("!"):
            raise Invalid(f"Variable ${name} of type {declared} was provided invalid value")
        self._unused.discard(name)
        return value

    def _object(self, kind: str, parent: Any, selections: list[Selection], path: list[Any]) -> Json:
        result: Json = {}
        for each in selections:
            known, here = self._field(kind, each.name), [*path, each.alias]
            try:
                value = known.resolve(parent, *each.arguments.values())
            except ApiError as error:
                name = ERROR_TYPES.get(error.status, "UNPROCESSABLE")
                self._errors.append({"type": name, "path": here, "message": error.message})
                value = None
            if known.type and isinstance(value, list):
                value = [
                    self._object(known.type, item, each.children, [*here, index])
                    for index, item in enumerate(value)
                ]
            elif known.type and value is not None:
                value = self._object(known.type, value, each.children, here)
            result[each.alias] = value
        return result
