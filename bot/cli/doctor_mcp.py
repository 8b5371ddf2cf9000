"""The doctor's check of the MCP servers: each is started, and asked only for its list of tools."""

import contextlib

from bot.doctor.findings import Findings, Subject, counted
from bot.hosting.host import Host
from core.text.shortening import keep_ends
from worker.mcp.protocol import Broken
from worker.mcp.servers import survey

MCP = Subject("MCP")

_REMEDY = "Check its entry in SHIPMATE_MCP_FILE. Meanwhile tasks go on without what is missing."


async def check_mcp(host: Host) -> Findings:
    for name in host.mcp.file.servers:
        async with contextlib.aclosing(host.mcp.link(name)) as link:
            found = await survey(link)
        if isinstance(found, Broken):
            detail = keep_ends(host.redactor.redact(found.detail).strip(), 2000)
            yield MCP.failed(f"{name} {found}.", _REMEDY, detail)
            continue
        yield MCP.ok(f"{name} offers {counted(len(found.tools), 'tool')}.")
        for problem in found.problems:
            yield MCP.warning(f"{name} {problem}.", _REMEDY)
