"""The servers that Shipmate is compared with."""

import asyncio
import shutil
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from benchmarks.deliveries.comments import PATH
from tests.conformance.packages import npm_environment
from tests.support.clock import eventually

PROBOT = "14.3.2"
BARE = (sys.executable, "-P", str(Path(__file__).with_name("bare.py")))

_CACHE = Path(__file__).parents[2] / ".cache" / f"probot-{PROBOT}"
_APP = 'import { run } from "probot";\nrun((app) => app.on("issue_comment.created", () => {}));\n'


class Server(NamedTuple):
    pid: int
    port: int

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def probot() -> Sequence[str]:
    """Its command. The first call installs it."""
    node, app = shutil.which("node"), _CACHE / "app.mjs"
    if not (node and shutil.which("npm")):
        raise RuntimeError("Comparing with Probot needs Node 20.18 or later, and npm.")
    if not app.exists():
        _CACHE.mkdir(parents=True, exist_ok=True)
        install = ["npm", "install", "--prefix", str(_CACHE), "--ignore-scripts", "--no-audit"]
        install += ["--no-fund", "--silent", f"probot@{PROBOT}"]
        subprocess.run(install, env=npm_environment(), check=True)
        app.write_text(_APP)
    return node, str(app)


@asynccontextmanager
async def running(team: Any, command: Sequence[str]) -> AsyncIterator[Server]:
    """With Probot's own settings. The only GitHub that it knows is the playground."""
    app, port, log = team.playground.app, _free_port(), team.folder / "rival.log"
    environment = {
        "NODE_ENV": "production",
        "HOST": "127.0.0.1",
        "PORT": str(port),
        "APP_ID": str(app.id),
        "PRIVATE_KEY": app.private_key,
        "WEBHOOK_SECRET": app.webhook_secret,
        "WEBHOOK_PATH": PATH,
        "GHE_PROTOCOL": "http",
        "GHE_HOST": urlsplit(team.playground.url).netloc,
    }
    with log.open("wb") as output:
        process = await asyncio.create_subprocess_exec(
            *command, env=environment, cwd=team.folder, stdout=output, stderr=output
        )
    try:
        await eventually(lambda: _listens(port), log.read_text)
        yield Server(process.pid, port)
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


def _free_port() -> int:
    """Probot takes port 0 to mean 3000."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
