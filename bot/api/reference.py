"""An OpenAPI document as one page for people, which loads nothing and runs nothing."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import resources
from typing import Any

from bot.api.reference_curl import curl
from bot.api.reference_schemas import Field, Node, Schemas

_METHODS = ("get", "post", "put", "patch", "delete", "head", "options", "trace")


@dataclass(frozen=True)
class Response:
    status: str
    description: str
    headers: list[str]
    bodies: list[Field]
    """Each is named for its media type."""


@dataclass(frozen=True)
class Operation:
    anchor: str
    tag: str
    method: str
    path: str
    summary: str
    description: str
    deprecated: bool
    credentials: list[str]
    scopes: list[str]
    parameters: dict[str, list[Field]]
    """By where they go."""
    bodies: list[Field]
    responses: list[Response]
    curl: str


def render(spec: Mapping[str, Any]) -> str:
    from jinja2 import Environment, StrictUndefined
    from markdown_it import MarkdownIt
    from markupsafe import Markup

    # No raw HTML, and no image, which would be fetched from somewhere.
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(prose=lambda text: Markup(markdown.render(text)), slug=_slug)
    template = resources.files("bot.api").joinpath("reference.html").read_text("utf-8")

    schemas, components = Schemas(spec), spec.get("components", {})
    about = {tag["name"]: tag.get("description", "") for tag in spec.get("tags", ())}
    groups: dict[str, list[Operation]] = {name: [] for name in about}
    for operation in _operations(spec, schemas):
        groups.setdefault(operation.tag, []).append(operation)
    return environment.from_string(template).render(
        info=spec.get("info", {}),
        servers=[server["url"] for server in spec.get("servers", ())],
        schemes=components.get("securitySchemes", {}),
        about=about,
        groups={tag: operations for tag, operations in groups.items() if operations},
        schemas=[
            schemas.field(name, schema, unfold=1)
            for name, schema in sorted(components.get("schemas", {}).items())
        ],
    )


def _operations(spec: Node, schemas: Schemas) -> Iterator[Operation]:
    for path, node in spec.get("paths", {}).items():
        item = schemas.resolved(node)
        for method in (key for key in item if key in _METHODS):
            yield _operation(spec, schemas, method, path, item)


def _operation(spec: Node, schemas: Schemas, method: str, path: str, item: Node) -> Operation:
    operation = item[method]
    listed = map(schemas.resolved, [*item.get("parameters", ()), *operation.get("parameters", ())])
    parameters = list({(one["in"], one["name"]): one for one in listed if one}.values())
    places: dict[str, list[Field]] = {}
    for one in parameters:
        field = schemas.field(one["name"], one.get("schema"), one.get("required", False))
        description = one.get("description", field.description)
        places.setdefault(one["in"], []).append(replace(field, description=description))
    security = operation.get("security", spec.get("security", ()))
    scopes = [scope for way in security for needed in way.values() for scope in needed]
    return Operation(
        anchor=_slug(operation.get("operationId") or f"{method} {path}"),
        tag=(operation.get("tags") or ["Other"])[0],
        method=method,
        path=path,
        summary=operation.get("summary") or f"{method.upper()} {path}",
        description=operation.get("description", ""),
        deprecated=operation.get("deprecated", False),
        credentials=list(dict.fromkeys(" and ".join(way) or "none" for way in security)),
        scopes=list(dict.fromkeys(scopes)),
        parameters=places,
        bodies=_bodies(schemas, schemas.resolved(operation.get("requestBody")), unfold=2),
        responses=[
            _response(schemas, str(status), schemas.resolved(response))
            for status, response in operation.get("responses", {}).items()
        ],
        curl=curl(spec, method, path, operation, parameters),
    )


def _response(schemas: Schemas, status: str, response: Node) -> Response:
    # Two levels reach inside the `data` envelope. Errors are all alike, so a link will do.
    bodies = _bodies(schemas, response, unfold=2 if status.startswith("2") else 0)
    headers = list(response.get("headers", ()))
    return Response(status, response.get("description", ""), headers, bodies)


def _bodies(schemas: Schemas, message: Node, unfold: int) -> list[Field]:
    return [
        schemas.field(media_type, body.get("schema"), unfold=unfold)
        for media_type, body in message.get("content", {}).items()
    ]


def _slug(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name).strip("-")
