"""A tool of one of the operator's MCP servers. Unlike the others, it acts outside the sandbox."""

import json
from collections.abc import Awaitable, Callable
from typing import Any, ClassVar

from pydantic import ConfigDict

from core.mcp.model import among
from core.policy.actions import Action
from core.policy.policy import Policy
from core.redaction import Redactor
from core.text.cleaning import visible
from core.text.shortening import keep_ends
from worker.agents.tools.basic import MAX_OUTPUT, Reach, Tool, ToolError
from worker.mcp.link import Link
from worker.mcp.protocol import Broken, Listed
from worker.tagging import tagged

MAX_ARGUMENTS = 100_000
MAX_DESCRIPTION = 2000


class McpTool(Tool):
    """The arguments are the server's to check, so any are taken."""

    model_config = ConfigDict(extra="allow")
    action: ClassVar[Action]

    @property
    def subject(self) -> str:
        return json.dumps(self.model_extra, ensure_ascii=False)

    @property
    def shown(self) -> str:
        return json.dumps(self.model_extra, ensure_ascii=False, indent=2, sort_keys=True)

    def actions(self, policy: Policy, tree: str) -> list[Action]:
        return [self.action]


def mcp_tool(
    full_name: str,
    listed: Listed,
    link: Link,
    redactor: Redactor,
    tell: Callable[[Broken], Awaitable[None]],
) -> type[McpTool]:
    reads = among(listed.name, link.server.read_only)

    class Made(McpTool):
        name = full_name
        action = Action(
            "mcp",
            tool=full_name,
            server=link.name,
            operation=listed.name,
            read_only=reads,
            listed=reads or among(listed.name, link.server.unattended),
        )

        @classmethod
        def parameters(cls) -> dict[str, Any]:
            return dict(redactor.within(listed.schema))

        async def run(self, reach: Reach) -> str:
            arguments = self.model_extra or {}
            if len(self.subject) > MAX_ARGUMENTS:
                raise ToolError(f"Not run: the arguments are over {MAX_ARGUMENTS:,} characters.")
            if redactor.find(self.subject):
                raise ToolError("Not run: the arguments hold a secret, which must not leave.")
            try:
                result = await link.call(listed.name, arguments)
            except Broken as broken:
                await tell(broken)
                doubt = "" if reads else " The call may have taken effect: check before repeating."
                raise ToolError(f"The server {link.name} {broken}.{doubt}") from None
            # A server may repeat its own credential, which the agent could take into the sandbox.
            text = keep_ends(redactor.redact(visible(result.text)), MAX_OUTPUT) or "[no output]"
            text = tagged("excerpt", text, source=full_name)
            if result.failed:
                raise ToolError(text)
            return text

    described = redactor.redact(visible(listed.description)).strip()[:MAX_DESCRIPTION]
    Made.__doc__ = described or f"A tool of the server {link.name}."
    return Made
