"""Nothing that a server lists may make a model's provider refuse the whole request."""

import re

import pytest

from core.mcp.model import Server
from worker.mcp.catalogue import MAX_SCHEMA, catalogue
from worker.mcp.protocol import Listed

SERVER = Server(command="x")


def test_every_name_becomes_a_distinct_one_that_providers_take():
    names = ["a_b", "a.b", "a/b", "x" * 100, "x" * 101]
    tools = catalogue("s", SERVER, [Listed(name, "", {}) for name in names]).tools
    assert [tool.name for tool in tools.values()] == names
    assert all(re.fullmatch(r"mcp__s__[\w-]{1,56}", name) for name in tools)


def test_a_schema_is_made_a_plain_object():
    listed = Listed("t", "", {"$schema": "draft-07", "anyOf": [{"required": ["a"]}]})
    schema = catalogue("s", SERVER, [listed]).tools["mcp__s__t"].schema
    assert schema == {"type": "object", "properties": {}, "required": []}


@pytest.mark.parametrize(
    "properties", [None, {"a": {"type": "text"}}, {"a b": {}}, {"a": {"title": "x" * MAX_SCHEMA}}]
)
def test_a_bad_schema_costs_only_its_own_tool(properties):
    listed = [Listed("bad", "", {"properties": properties}), Listed("good", "", {})]
    found = catalogue("s", SERVER, listed)
    assert list(found.tools) == ["mcp__s__good"]
    assert found.problems == ["has a schema for bad that no model would take"]
