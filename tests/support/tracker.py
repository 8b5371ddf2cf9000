"""Setting up the MCP server in `mcp_server.py`, and watching its processes."""

import asyncio
import json
import subprocess
import sys
from contextlib import asynccontextmanager
from pathlib import Path

from tests.support.clock import eventually

SCRIPT = str(Path(__file__).with_name("mcp_server.py"))
TOKEN = "what-only-the-tracker-knows"
TRACKER = {"command": sys.executable, "args": [SCRIPT], "env": {"TRACKER_TOKEN": TOKEN}}


def mcp_file(folder, **servers):
    (folder / "mcp.json").write_text(json.dumps({"mcpServers": servers}))
    return folder / "mcp.json"


@asynccontextmanager
async def tracker_on_the_web(folder):
    process = await asyncio.create_subprocess_exec(
        sys.executable, SCRIPT, f"Bearer {TOKEN}", cwd=folder, env={}, stdout=subprocess.PIPE
    )
    try:
        url = (await process.stdout.readline()).decode().strip()
        yield {"url": url, "headers": {"Authorization": f"Bearer {TOKEN}"}}
    finally:
        process.kill()
        await process.wait()


async def hanging(folder):
    """The server's process and its child, once `hang` has been called."""
    await eventually((folder / "pids").exists)
    return (folder / "pids").read_text().split()


async def all_ended(pids):
    def running(pid):
        state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True).stdout
        return state.strip()[:1] not in (b"", b"Z")

    await eventually(lambda: not any(map(running, pids)))
