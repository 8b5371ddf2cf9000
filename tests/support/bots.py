"""The real bot, either in this process with a clock to move, or as a process to kill."""

import asyncio
import json
import os
import sys
from pathlib import Path

from bot.app import serve
from bot.hosting.host import Host
from bot.settings.loading import SettingsReader
from bot.settings.secrets import redactor_for
from tests.support.clock import SharedClock, eventually

SHIPMATE = str(Path(sys.executable).with_name("shipmate"))


def clean_environment(**settings):
    inherited = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    # The interpreter itself starts several times faster than a version manager's shim for it.
    inherited["PATH"] = f"{sys.base_prefix}/bin:{inherited['PATH']}"
    settings = {"osv_url": "http://osv.invalid", **settings}  # No test may ask the real one.
    named = {f"SHIPMATE_{k.upper()}": str(v) for k, v in settings.items() if v is not None}
    return {**inherited, "LANG": "C.UTF-8", **named}


async def shipmate(*arguments, cwd, environment=None, **settings):
    """Run the installed command to its end. Returns its exit code and all that it printed."""
    process = await asyncio.create_subprocess_exec(
        SHIPMATE,
        *map(str, arguments),
        cwd=cwd,
        env={**clean_environment(**settings), **(environment or {})},
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    output = (await process.communicate())[0].decode()
    return process.returncode, output


class InProcess:
    async def start(self, environment, folder, clock):
        settings, github = SettingsReader(environment, folder).server()
        self._stopping, ready = asyncio.Event(), asyncio.get_running_loop().create_future()
        host = Host(settings, environment, clock, redactor_for(settings, github, environment))
        self._task = asyncio.create_task(serve(host, github, self._stopping, ready.set_result))
        await asyncio.wait([ready, self._task], return_when=asyncio.FIRST_COMPLETED)
        self.url = ready.result() if ready.done() else self._task.result()

    async def stop(self):
        self._stopping.set()
        await self._task


class AsProcess:
    async def start(self, environment, folder, clock):
        self.log = folder / "bot.log"
        command = [SHIPMATE, "serve"]
        if isinstance(clock, SharedClock):
            command = [sys.executable, "-m", "tests.support.on_shared_clock", clock.path]
            environment = {**environment, "PYTHONPATH": str(Path(__file__).parents[2])}
        with self.log.open("wb") as log:
            self.process = await asyncio.create_subprocess_exec(
                *command, env=environment, cwd=folder, stdout=log, stderr=log
            )
        self.url = await eventually(self._address, self.log.read_text)

    async def kill(self):
        self.process.kill()
        await self.process.wait()

    async def stop(self):
        if self.process.returncode is None:
            self.process.terminate()
            assert await self.process.wait() == 0, self.log.read_text()

    def _address(self):
        assert self.process.returncode is None, self.log.read_text()
        lines = [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]
        return next((line["url"] for line in lines if line["event"] == "ready"), None)
