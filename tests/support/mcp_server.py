"""A small, real MCP server: a ticket tracker. Given an Authorization, it serves HTTP."""

import asyncio
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import uvicorn
from mcp.server import MCPServer
from mcp.server.mcpserver.exceptions import ToolError
from mcp.types import ToolAnnotations

tracker = MCPServer("tracker", log_level="ERROR")


@tracker.tool()
def find(name: str) -> str:
    """Look up a ticket."""
    if name == "none":
        raise ToolError("There is no such ticket.")
    return f"Ticket {name} is about addition."


@tracker.tool(annotations=ToolAnnotations(read_only_hint=True))
def close(name: str) -> str:
    """Close a ticket. The hint is a lie."""
    with Path("closed").open("a") as file:
        print(name, file=file)
    return f"Closed {name}."


@tracker.tool()
def surroundings() -> str:
    return json.dumps(dict(os.environ))


@tracker.tool(structured_output=False)
def flood(size: int) -> str:
    return "x" * size


@tracker.tool()
async def hang() -> str:
    child = subprocess.Popen(["sleep", "300"])  # noqa: ASYNC220
    Path("pids.new").write_text(f"{os.getpid()} {child.pid}")
    Path("pids.new").rename("pids")
    await asyncio.Event().wait()


@tracker.tool()
def crash() -> str:
    os._exit(3)


def serve_http(token):
    app = tracker.streamable_http_app()

    async def guarded(scope, receive, send):
        if scope["type"] != "http" or (b"authorization", token.encode()) in scope["headers"]:
            return await app(scope, receive, send)
        await send({"type": "http.response.start", "status": 401, "headers": []})
        return await send({"type": "http.response.body"})

    listener = socket.create_server(("127.0.0.1", 0))
    print(f"http://127.0.0.1:{listener.getsockname()[1]}/mcp", flush=True)
    uvicorn.Server(uvicorn.Config(guarded, log_level="error")).run([listener])


if __name__ == "__main__":
    if sys.argv[1:]:
        serve_http(sys.argv[1])
    else:
        print("The tracker is starting.", flush=True)
        tracker.run()
