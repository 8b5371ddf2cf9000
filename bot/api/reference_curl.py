"""A command that calls an operation, to be copied from the reference."""

import json
import re
import shlex
from collections.abc import Sequence
from urllib.parse import quote, urlsplit

from bot.api.reference_schemas import Node, Schemas, shown


def curl(spec: Node, method: str, path: str, operation: Node, parameters: Sequence[Node]) -> str:
    schemas = Schemas(spec)
    needed = [
        (one["in"], one["name"], shown(schemas.example(one.get("schema"), one["name"])))
        for one in parameters
        if one.get("required")
    ]
    base = urlsplit((spec.get("servers") or [{}])[0].get("url", "")).path.rstrip("/")
    address = base + re.sub(r"\{([^{}]*)\}", lambda name: name[1].upper(), path)
    if query := "&".join(f"{name}={quote(value)}" for at, name, value in needed if at == "query"):
        address += f"?{query}"
    verb = "" if method == "get" else f"-X {method.upper()} "
    lines = [f'curl {verb}"$SHIPMATE_URL{address}"', *_credentials(spec, operation)]
    lines += [
        f"-H {shlex.quote(f'{name}: {value}')}"
        for at, name, value in needed
        if at == "header" and not any(f'"{name}:' in line for line in lines)
    ]
    if (request := schemas.resolved(operation.get("requestBody"))).get("required"):
        lines += _body(schemas, *next(iter(request["content"].items())))
    return " \\\n  ".join(lines)


def _credentials(spec: Node, operation: Node) -> list[str]:
    schemes = spec.get("components", {}).get("securitySchemes", {})
    lines = []
    for name in (operation.get("security", spec.get("security")) or [{}])[0]:
        scheme = schemes.get(name, {})
        if scheme.get("type") != "apiKey":
            lines.append('-H "Authorization: Bearer $SHIPMATE_TOKEN"')
        elif scheme.get("in") == "header":
            variable = scheme["name"].upper().removeprefix("X-").replace("-", "_")
            lines.append(f'-H "{scheme["name"]}: ${variable}"')
    return lines


def _body(schemas: Schemas, media_type: str, body: Node) -> list[str]:
    named = (schemas.resolved(one).get("value") for one in body.get("examples", {}).values())
    example = body.get("example") or next(named, None) or schemas.example(body.get("schema"))
    if media_type.startswith("multipart/") and isinstance(example, dict):
        return [
            f"-F {shlex.quote(f'{name}=@FILE' if name == 'file' else f'{name}={shown(value)}')}"
            for name, value in example.items()
        ]
    header = f"-H {shlex.quote(f'Content-Type: {media_type}')}"
    if not media_type.endswith("json"):
        return [header, "--data-binary @FILE"]
    return [header, f"-d {shlex.quote(json.dumps(example, default=str))}"]
