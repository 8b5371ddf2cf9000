"""One connection to a real server, by command and by address, and the ways that it fails."""

import contextlib
import os
import socket

import pytest

from core.mcp.model import Server
from tests.support.tracker import TRACKER, all_ended, hanging, tracker_on_the_web
from worker.mcp.link import Link
from worker.mcp.protocol import MAX_MESSAGE_BYTES, Broken, Result, Surroundings

FOUND = Result("Ticket T-1 is about addition.", failed=False)
# Of the protocol before 2026, as most servers are: it knows no `server/discover`.
OLDER = """
import json, sys
for request in map(json.loads, sys.stdin):
    page = request.get("params", {}).get("cursor")
    results = {
        "initialize": {"protocolVersion": "2024-11-05", "capabilities": {"tools": {}},
                       "serverInfo": {"name": "old", "version": "1"}},
        "tools/list": {"tools": [{"name": page or "one", "inputSchema": {"type": "object"}}],
                       **({} if page else {"nextCursor": "two"})},
    }
    known = request["method"] in results
    answer = {"result": results[request["method"]]} if known else {
        "error": {"code": -32601, "message": "Not known."}}
    if "id" in request:
        print(json.dumps({"jsonrpc": "2.0", "id": request["id"], **answer}), flush=True)
"""


def linked(folder, entry, **more):
    surroundings = Surroundings({"PATH": os.environ["PATH"]}, None, lambda _: None)
    return contextlib.aclosing(Link("tracker", Server(**{**entry, **more}), folder, surroundings))


async def test_a_hung_server_is_ended_with_its_children_and_started_again(tmp_path):
    async with linked(tmp_path, TRACKER, timeout=2) as link:
        with pytest.raises(Broken, match="did not answer within 2"):
            await link.call("hang", {})
        await all_ended(await hanging(tmp_path))
        with pytest.raises(Broken, match="a message of over"):
            await link.call("flood", {"size": MAX_MESSAGE_BYTES})
        assert await link.call("find", {"name": "T-1"}) == FOUND


async def test_a_server_that_never_speaks_is_ended(tmp_path):
    mute = {"command": "sh", "args": ["-c", "trap '' TERM; echo $$ > pids; sleep 300"]}
    async with linked(tmp_path, mute, start_timeout=1) as link:
        with pytest.raises(Broken, match="did not answer"):
            await link.tools()
        await all_ended(await hanging(tmp_path))


async def test_an_older_server_with_pages_of_tools(tmp_path):
    async with linked(tmp_path, TRACKER, args=["-c", OLDER]) as link:
        assert [tool.name for tool in await link.tools()] == ["one", "two"]
        assert await link.call("one", {}) == Result("Not known.", failed=True)


async def test_a_server_on_the_web(tmp_path):
    async with contextlib.AsyncExitStack() as stack:
        async with tracker_on_the_web(tmp_path) as entry:
            link = await stack.enter_async_context(linked(tmp_path, entry))
            assert "find" in [tool.name for tool in await link.tools()]
            with pytest.raises(Broken, match="a message of over"):
                await link.call("flood", {"size": MAX_MESSAGE_BYTES})
            assert await link.call("find", {"name": "T-1"}) == FOUND
            async with linked(tmp_path, entry, headers={}) as stranger:
                with pytest.raises(Broken, match="refused its credentials"):
                    await stranger.tools()
        with pytest.raises(Broken, match="could not be reached"):
            await link.call("find", {"name": "T-1"})


async def test_an_address_that_never_answers(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        entry = {"url": f"http://127.0.0.1:{mute.getsockname()[1]}/mcp", "start_timeout": 1}
        async with linked(tmp_path, entry) as link:
            with pytest.raises(Broken, match="did not answer"):
                await link.tools()
