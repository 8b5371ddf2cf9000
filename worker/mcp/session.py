"""The library's client, in our own terms. It offers a server nothing: no model, no files."""

import contextlib
import json
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcp import Client, MCPError, types
from mcp.shared.exceptions import ConnectionClosedError

from core.mcp.model import Server
from worker.mcp.protocol import MAX_LISTED, Broken, Listed, Result, Session, Surroundings
from worker.mcp.stdio import launch
from worker.mcp.web import dial

_MAX_PAGES = 50


@contextlib.asynccontextmanager
async def open_session(
    server: Server, folder: Path, surroundings: Surroundings
) -> AsyncIterator[Session]:
    transport = (
        launch(server, folder, surroundings.environment)
        if server.command
        else dial(server, surroundings)
    )
    # Checking a result would run the server's own patterns on the event loop.
    async with Client(transport, cache=None, validate_tool_results=False) as client:
        yield _Session(client)


@dataclass(frozen=True)
class _Session:
    client: Client

    async def tools(self) -> list[Listed]:
        listed: list[Listed] = []
        cursor = None
        for _ in range(_MAX_PAGES):
            page = await self.client.list_tools(cursor=cursor)
            listed += [Listed(t.name, t.description or "", t.input_schema) for t in page.tools]
            if len(listed) > MAX_LISTED:
                break
            if not (cursor := page.next_cursor):
                return listed
        raise Broken(f"lists over {MAX_LISTED:,} tools, or over {_MAX_PAGES} pages of them")

    async def call(self, tool: str, arguments: dict[str, Any]) -> Result:
        try:
            result = await self.client.call_tool(tool, arguments)
        except ConnectionClosedError:
            raise
        except MCPError as refusal:
            return Result(str(refusal), failed=True)
        text = "\n".join(map(_text, result.content))
        if not text and result.structured_content is not None:
            text = json.dumps(result.structured_content, ensure_ascii=False)
        return Result(text, result.is_error)


def _text(block: types.ContentBlock) -> str:
    match block:
        case types.TextContent(text=text):
            return text
        case types.EmbeddedResource(resource=types.TextResourceContents(text=text)):
            return text
        case types.ResourceLink(uri=uri):
            return f"[link: {uri}]"
    return f"[{block.type} left out: only text is passed on]"
