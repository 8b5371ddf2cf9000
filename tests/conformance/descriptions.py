"""Checks of recorded calls and deliveries against GitHub's own descriptions."""

import re
from collections.abc import Iterator
from functools import cache

from playground.github.calls import Call
from playground.github.webhooks import Delivery
from tests.conformance import packages
from tests.conformance.schemas import Description, Schema

# Any route can answer these, though few declare them.
GENERIC = {301, 304, 307, 401, 403, 404, 429, 500, 502, 503, 504}
UNANSWERED = 499
NOT_REST = ("/api/graphql", "/_signed/", "/user-attachments/")
# Calls are recorded with their paths decoded, so these parameters can hold slashes.
MULTI_SEGMENT = ("{basehead}", "{branch}", "{path}", "{ref}")
NUMERIC = re.compile(r"\{(\w+_number|(check_run|comment|delivery|installation|job|review)_id)\}")


def check_call(call: Call) -> list[str]:
    """Everything in a REST call that GitHub's description does not allow. Other calls pass."""
    if call.git or call.path.startswith(NOT_REST):
        return []
    operation = find_operation(call.method, call.path)
    if operation is None:
        problems = ["unknown route"]
    else:
        problems = [*_check_query(operation, call), *_check_request(operation, call)]
        problems += _check_response(operation, call)
    return [f"{call.method} {call.path}: {problem}" for problem in problems]


def check_delivery(delivery: Delivery) -> list[str]:
    description, name = _webhooks(), f"{delivery.event}-{delivery.action}".replace("_", "-")
    webhook = description.document["webhooks"].get(name)
    if webhook is None:
        return [f"{name}: unknown event"]
    schema = _json_schema(description, webhook["post"]["requestBody"])
    return [f"{name}: {problem}" for problem in description.problems(schema, delivery.payload)]


def recorded_webhooks() -> Iterator[tuple[str, dict]]:
    """Payloads that GitHub really sent, each with the name of its event."""
    for event in packages.load(*packages.EXAMPLES):
        for payload in event["examples"]:
            yield event["name"], payload


def find_operation(method: str, path: str) -> Schema | None:
    # GitHub's redirects and page links name a repository by id, which the description leaves out.
    path = re.sub(r"^/repositories/\d+", "/repos/owner/name", path)
    path = re.sub(r"^(/repos/[^/]+/[^/]+/contents)$", r"\1/", path)
    for pattern, operations in _routes():
        if method.lower() in operations and pattern.fullmatch(path):
            return operations[method.lower()]
    return None


def _check_query(operation: Schema, call: Call) -> Iterator[str]:
    parameters = map(_rest().resolve, operation.get("parameters", ()))
    declared = {each["name"]: each for each in parameters if each["in"] == "query"}
    for name, value in call.query.items():
        if name not in declared:
            yield f"undeclared query parameter {name}"
        elif value not in _rest().resolve(declared[name]["schema"]).get("enum", [value]):
            yield f"query parameter {name} cannot be {value}"


def _check_request(operation: Schema, call: Call) -> list[str]:
    body = _rest().resolve(operation.get("requestBody", {}))
    if not call.request_body:
        return ["request body is missing"] if body.get("required") else []
    schema = _json_schema(_rest(), body)
    if schema is None:
        return ["request body is not expected"] if call.request else []
    return [f"request {problem}" for problem in _rest().problems(schema, call.request)]


def _check_response(operation: Schema, call: Call) -> list[str]:
    if call.injected or call.status == UNANSWERED:
        return []
    declared = operation["responses"].get(str(call.status))
    if declared is None and call.status not in GENERIC:
        return [f"undeclared status {call.status}"]
    if not call.response_body:  # No content, or another media type such as a diff.
        return []
    schema = _json_schema(_rest(), declared or {})
    if schema is None:
        name = "validation-error" if "errors" in call.response else "basic-error"
        schema = _rest().document["components"]["schemas"][name]
    return [f"response {problem}" for problem in _rest().problems(schema, call.response)]


def _json_schema(description: Description, holder: Schema) -> Schema | None:
    return description.resolve(holder).get("content", {}).get("application/json", {}).get("schema")


@cache
def _rest() -> Description:
    document = packages.load(*packages.REST)
    schemas = document["components"]["schemas"]
    # Errata. An installation's account is a user or an enterprise, never both at once...
    account = schemas["installation"]["properties"]["account"]
    account["anyOf"] = account.pop("allOf")
    # ...and a label's description can be null here as it can everywhere else.
    label = schemas["pull-request-simple"]["properties"]["labels"]["items"]
    label["properties"]["description"]["nullable"] = True
    # An outdated comment has no line, and a deleted fork leaves a head without a repository.
    for name in ("pull-request-review-comment", "review-comment"):
        for key in ("line", "position"):
            _allow_null(schemas[name], key)
    for name in ("pull-request", "pull-request-simple"):
        _allow_null(schemas[name]["properties"]["head"], "repo")
        # The `full` media type adds this, as the operations' own text says.
        schemas[name]["properties"]["body_html"] = {"type": "string"}
    return Description(document)


@cache
def _webhooks() -> Description:
    document = packages.load(*packages.WEBHOOKS)
    schemas = document["components"]["schemas"]
    # Errata: the deleted fork again, and a key that the other review events declare.
    _allow_null(schemas["pull-request"]["properties"]["head"], "repo")
    pull = schemas["webhook-pull-request-review-edited"]["properties"]["pull_request"]
    for end in ("head", "base"):
        repo = pull["properties"][end]["properties"]["repo"]
        repo["properties"]["has_discussions"] = {"type": "boolean"}
    return Description(document)


def _allow_null(schema: Schema, key: str) -> None:
    schema["properties"][key] = {"anyOf": [schema["properties"][key], {"type": "null"}]}


@cache
def _routes() -> list[tuple[re.Pattern[str], Schema]]:
    """Each path as a pattern, the most literal first."""
    paths = _rest().document["paths"]
    ordered = sorted(paths, key=lambda path: -len(re.sub(r"\{.*?\}", "", path)))
    return [(re.compile("/".join(map(_segment, each.split("/")))), paths[each]) for each in ordered]


def _segment(text: str) -> str:
    if text in MULTI_SEGMENT:
        return ".*"
    if NUMERIC.fullmatch(text):
        return r"\d+"
    return "[^/]+" if "{" in text else re.escape(text)
