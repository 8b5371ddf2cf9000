"""The SDK's end: the hook on the program's own tools, and the server of ours."""

from collections.abc import Mapping
from typing import Any

import claude_agent_sdk as sdk
from mcp import types
from mcp.server import Server

from worker.agents.claude_code import tools
from worker.agents.claude_code.inbox import Inbox, ToolCall
from worker.agents.claude_code.pipe import Pipe
from worker.agents.claude_code.program import PATIENCE, SERVER
from worker.agents.tools.basic import Tool


async def attend(
    pipe: Pipe, inbox: Inbox, served: Mapping[str, type[Tool]], prompt: str | None
) -> None:
    """Until the program gives up. One that finishes is stopped before it can say so."""
    async with sdk.ClaudeSDKClient(_options(inbox, served), transport=pipe) as client:
        if prompt is not None:
            await client.query(prompt)
        async for message in client.receive_response():
            if isinstance(message, sdk.ResultMessage):
                inbox.end(message.result or "\n".join(message.errors or [message.subtype]))
            elif isinstance(message, sdk.UserMessage):
                for block in message.content:
                    if isinstance(block, sdk.ToolResultBlock):
                        inbox.note(block.tool_use_id, block.content, block.is_error)


def _options(inbox: Inbox, served: Mapping[str, type[Tool]]) -> sdk.ClaudeAgentOptions:
    admitted: set[str | None] = set()

    async def before(use: Any, call_id: str | None, _: sdk.HookContext) -> sdk.HookJSONOutput:
        name = use["tool_name"]
        # Ours pass the gate where they run, which is in the worker.
        reason, refused = "There is no such tool.", name not in served
        if name in tools.NATIVE:
            reason, refused = await inbox.ask_tool(call_id or "", ToolCall(name, use["tool_input"]))
        if not refused:
            admitted.add(call_id)
        return {
            "hookSpecificOutput": {
                "hookEventName": "PreToolUse",
                "permissionDecision": "deny" if refused else "allow",
                "permissionDecisionReason": reason if refused else "",
            }
        }

    async def confirm(_: str, __: object, call: sdk.ToolPermissionContext) -> sdk.PermissionResult:
        """The program asks again about files that it thinks sensitive. Our rules have decided."""
        if call.tool_use_id in admitted:
            return sdk.PermissionResultAllow()
        return sdk.PermissionResultDeny(message="This call has not passed the gate.")

    return sdk.ClaudeAgentOptions(
        hooks={"PreToolUse": [sdk.HookMatcher(None, [before], PATIENCE, on_failure="block")]},
        can_use_tool=confirm,
        mcp_servers={SERVER: {"type": "sdk", "name": SERVER, "instance": _server(inbox, served)}},
        verbatim_prompts=True,  # Or an `@path` in someone's comment would read a file, ungated.
    )


def _server(inbox: Inbox, served: Mapping[str, type[Tool]]) -> Server:
    listed = [
        types.Tool(name=name, description=tool.__doc__, input_schema=tool.parameters())
        for name, tool in served.items()
    ]

    async def list_tools(*_: object) -> types.ListToolsResult:
        return types.ListToolsResult(tools=listed)

    async def call_tool(_: object, call: types.CallToolRequestParams) -> types.CallToolResult:
        call_id = str(dict(call.meta or {}).get("claudecode/toolUseId"))
        text, failed = await inbox.ask_tool(call_id, ToolCall(call.name, call.arguments or {}))
        return types.CallToolResult(content=[types.TextContent(text=text)], is_error=failed)

    return Server(SERVER, on_list_tools=list_tools, on_call_tool=call_tool)
