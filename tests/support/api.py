"""A caller of the API. Every answer is held to openapi.yaml, with no field left undescribed."""

import copy
import re
from dataclasses import dataclass
from functools import cache

import jsonschema_rs

from bot.api import contract, scopes
from bot.api.keys import make_key
from core.store.db.database import Database
from tests.support import shop

ENDED = ("COMPLETED", "FAILED", "CANCELLED", "TIMED_OUT")


def _closed(schema):
    if isinstance(schema, dict):
        if "properties" in schema and "type" in schema:
            schema.setdefault("additionalProperties", False)
        list(map(_closed, schema.values()))
    elif isinstance(schema, list):
        list(map(_closed, schema))
    return schema


@cache
def _validator(operation_id, status, media_type):
    (operation,) = [each for each in contract.operations() if each.id == operation_id]
    responses = operation.spec["responses"]
    response = contract.resolved(responses["default" if status >= 400 else str(status)])
    schema = response["content"][media_type].get("schema", {}) if status != 204 else {}
    whole = {**schema, "components": {"schemas": contract.description()["components"]["schemas"]}}
    return jsonschema_rs.Draft202012Validator(_closed(copy.deepcopy(whole)), validate_formats=True)


def operation_at(method, path):
    for operation in contract.operations():
        pattern = re.sub(r"\{\w+}", "[^/:]+", operation.path)
        if operation.method == method and re.fullmatch(pattern, path.partition("?")[0]):
            return operation
    return None


@dataclass
class Reply:
    status: int
    headers: dict
    content: bytes
    json: dict | None

    @property
    def data(self):
        return self.json["data"]

    @property
    def error(self):
        return self.json["error"]


class Api:
    def __init__(self, team, token):
        self.team = team
        self.token = token

    @classmethod
    async def of(cls, team, login="maintainer", held=scopes.OPERATOR):
        async with Database(team.database, team.clock) as db:
            return cls(team, (await db.write(lambda tx: make_key(tx, login, "test", held)))[1])

    async def call(self, method, path, body=None, *, expect=None, headers=None, data=None):
        """`expect` is a status or an error's code. Without it, any success will do."""
        credential = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        async with self.team.github.session.request(
            method,
            f"{self.team.bot.url}/v1{path}",
            json=body,
            data=data,
            headers={**credential, **(headers or {})},
        ) as response:
            is_json = response.content_type.endswith("json")
            parsed = await response.json(content_type=None) if is_json else None
            reply = Reply(response.status, response.headers, await response.read(), parsed)
        assert all(name in reply.headers for name in ("X-Request-Id", "X-Trace-Id")), reply
        if operation := operation_at(method, path):
            validator = _validator(operation.id, reply.status, response.content_type)
            if is_json:
                validator.validate(parsed)
        found = (
            reply.json.get("error", {}).get("code")
            if isinstance(expect, str) and is_json
            else reply.status
        )
        assert expect is ... or (found == expect if expect else reply.status < 300), reply.content
        return reply

    async def get(self, path, **options):
        return (await self.call("GET", path, **options)).data

    async def post(self, path, body=None, **options):
        return (await self.call("POST", path, body, **options)).data

    async def refused(self, code, method, path, body=None, **options):
        """The error's message."""
        return (await self.call(method, path, body, expect=code, **options)).error["message"]

    async def submit(self, *, wait=False, **fields):
        body = {"repo": shop.NAME, "task_description": "add() subtracts", **fields}
        return await self.post("/tasks", body, headers={"Prefer": "wait=40"} if wait else None)

    async def until(self, task, *statuses):
        """The task, once it has one of these statuses, or by default has ended."""
        query = "SELECT status FROM tasks WHERE id = ?"
        await self.team.until(
            lambda: self.team.stored(query, task["task_id"])[0] in (statuses or ENDED)
        )
        return await self.get(f"/tasks/{task['task_id']}")
