"""Which of a server's tools are offered. One that a model's provider refuses would end the task."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import jsonschema_rs

from core.mcp.model import Server, among
from core.text.shortening import one_line
from worker.mcp.protocol import Listed

MAX_SCHEMA = 20_000
_MAX_NAME = 64
_PROPERTY = re.compile(r"[A-Za-z0-9_.-]{1,64}")
# Providers refuse these at the top. The server checks the arguments in any case.
_NOT_AT_THE_TOP = ("$schema", "oneOf", "anyOf", "allOf", "not", "enum")


@dataclass(frozen=True)
class Catalogue:
    tools: dict[str, Listed]
    """By the names that agents know."""
    problems: list[str]


def catalogue(name: str, server: Server, listed: Sequence[Listed]) -> Catalogue:
    tools, problems = {}, []
    for tool in listed:
        if not among(tool.name, server.tools):
            continue
        schema = {key: value for key, value in tool.schema.items() if key not in _NOT_AT_THE_TOP}
        schema = {"properties": {}, "required": [], **schema, "type": "object"}
        if (
            len(json.dumps(schema)) <= MAX_SCHEMA
            and jsonschema_rs.meta.is_valid(schema)
            and all(map(_PROPERTY.fullmatch, schema["properties"]))
        ):
            tools[_full_name(name, tool.name)] = replace(tool, schema=schema)
        else:
            problems.append(f"has a schema for {one_line(tool.name, 60)} that no model would take")
    for pattern in dict.fromkeys((*server.tools, *server.read_only, *server.unattended)):
        if not any(among(tool.name, [pattern]) for tool in listed):
            problems.append(f"has no tool that matches {pattern}")
    return Catalogue(tools, problems)


def _full_name(server: str, tool: str) -> str:
    name = f"mcp__{server}__{tool}"
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    if plain == name and len(name) <= _MAX_NAME:
        return name
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return f"{plain[: _MAX_NAME - 9]}_{digest}"
