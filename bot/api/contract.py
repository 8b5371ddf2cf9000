"""openapi.yaml, put to work: it routes, names the scopes and checks every request."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson
import yaml

from bot.api.errors import ApiError, invalid

if TYPE_CHECKING:
    from jsonschema_rs import Validator

PREFIX = "/v1"
MAX_BODY = 1024 * 1024
MAX_DEPTH = 32

_FLAGS = {"1": True, "true": True, "0": False, "false": False}
_MASK = "this"


@cache
def description() -> dict[str, Any]:
    text = Path(__file__).with_name("openapi.yaml").read_text()
    loaded: dict[str, Any] = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return loaded


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    spec: Mapping[str, Any]

    @property
    def id(self) -> str:
        return str(self.spec["operationId"])

    @property
    def max_body(self) -> int:
        return int(self.spec.get("x-max-body", MAX_BODY))

    @property
    def is_public(self) -> bool:
        return not self.spec["security"]

    @property
    def takes_webhooks(self) -> bool:
        return any("webhook" in way for way in self.spec["security"])

    @property
    def scopes(self) -> list[list[str]]:
        """A caller needs all of any one of these."""
        return [way["key"] for way in self.spec["security"] if "key" in way]

    @property
    def takes_json(self) -> bool:
        return "application/json" in self.spec.get("requestBody", {}).get("content", {})

    @property
    def max_file(self) -> int:
        """If it also takes its body as a form, with a file."""
        return int(self.spec.get("x-max-file", 0))

    def read_fields(self, fields: Mapping[str, str]) -> dict[str, Any]:
        schema = resolved(self.spec["requestBody"]["content"]["application/json"]["schema"])
        kinds = {name: resolved(each).get("type") for name, each in schema["properties"].items()}
        body = {name: _typed(text, kinds.get(name)) for name, text in fields.items()}
        _check(self._body, body, "")
        return body

    def read_parameters(self, given: Mapping[str, Mapping[str, str]]) -> dict[str, Any]:
        """`given` is by place: path, query and header."""
        found = {}
        for parameter, validator in self._parameters:
            name, schema = parameter["name"], resolved(parameter["schema"])
            if text := given[parameter["in"]].get(name):
                found[name] = _typed(text, schema["type"])
                _check(validator, found[name], name)
            elif parameter.get("required"):
                raise invalid(name, "it is missing")
            elif "default" in schema:
                found[name] = schema["default"]
        return found

    def read_body(self, raw: bytes) -> dict[str, Any]:
        try:
            body = _without_nulls(orjson.loads(raw), MAX_DEPTH) if raw.strip() else {}
        except orjson.JSONDecodeError as error:
            raise invalid("body", f"it is not JSON ({error.msg}, at {error.pos})") from None
        _check(self._body, body, "")
        return dict(body)

    @cached_property
    def _parameters(self) -> list[tuple[Mapping[str, Any], "Validator"]]:
        declared = map(resolved, self.spec.get("parameters", ()))
        return [(parameter, validator_for(parameter["schema"])) for parameter in declared]

    @cached_property
    def _body(self) -> "Validator":
        return validator_for(self.spec["requestBody"]["content"]["application/json"]["schema"])


@cache
def operations() -> tuple[Operation, ...]:
    return tuple(
        Operation(method.upper(), path, spec)
        for path, methods in description()["paths"].items()
        for method, spec in methods.items()
    )


def resolved(node: Mapping[str, Any]) -> Mapping[str, Any]:
    if "$ref" not in node:
        return node
    _, _, kind, name = node["$ref"].split("/")
    found: Mapping[str, Any] = description()["components"][kind][name]
    return found


def validator_for(schema: Mapping[str, Any]) -> "Validator":
    import jsonschema_rs  # It is large, and many servers are never called through the API.

    whole = {**schema, "components": {"schemas": description()["components"]["schemas"]}}
    return jsonschema_rs.Draft202012Validator(whole, validate_formats=True, mask=_MASK)


def _typed(text: str, kind: object) -> object:
    if kind == "integer" and re.fullmatch(r"-?[0-9]{1,15}", text):
        return int(text)
    if kind == "boolean":
        return _FLAGS.get(text.lower(), text)
    return text.encode(errors="replace").decode().replace("\0", "?")


def _without_nulls(value: Any, depth: int) -> Any:
    if isinstance(value, dict | list) and not depth:
        raise invalid("body", f"it is nested over {MAX_DEPTH} deep")
    if isinstance(value, dict):
        return {k: _without_nulls(v, depth - 1) for k, v in value.items() if v is not None}
    return [_without_nulls(v, depth - 1) for v in value] if isinstance(value, list) else value


def _check(validator: "Validator", value: object, name: str) -> None:
    """The value is never quoted: it may be huge, or a secret."""
    from jsonschema_rs import ValidationError

    try:
        validator.validate(value)
    except ValidationError as error:
        steps = (f"[{s}]" if isinstance(s, int) else f".{s}" for s in error.instance_path)
        field = (name + "".join(steps)).lstrip(".") or "body"
        raise ApiError(400, "VALIDATION_ERROR", f"{field[:200]}: {error.message[:400]}.") from None
