"""The servers and workers of a run: real processes, each of which lives several lives."""

import asyncio
import json
import os
import signal
import sys
from pathlib import Path

from tests.support.clock import eventually

ROOT = Path(__file__).parents[2]
_SLOWEST = 180
# The working folder stays the one under the mount, so what was there can be copied up.
_ON_OWN_DISK = 'cd "$0" && mount -t tmpfs -o size=$1m disk "$0" && cp -a . "$0" && cd "$0/.."'
OWN_MOUNTS = ("unshare", "--mount", *(("--map-root-user",) if os.geteuid() else ()))


class Actor:
    def __init__(self, role, folder, environment, plan, clock):
        self.role, self.folder, self.data = role, folder, folder / "data"
        self.data.mkdir(parents=True, exist_ok=True)
        self.process = self.url = None
        self.logs, self.bad_exits = [], []
        self._environment = {
            **environment,
            "SHIPMATE_DATA_DIR": str(self.data),
            "PYTHONPATH": str(ROOT),
        }
        self._command = [sys.executable, "-m", "bot", role]
        if plan.pace > 1 or plan.guards_off:
            launch = ("tests.chaos.launcher", role, clock.path, str(plan.pace), *plan.guards_off)
            self._command[2:] = launch
        if plan.disk_mb:
            script = f'{_ON_OWN_DISK} && shift && exec "$@"'
            self._command[:0] = (*OWN_MOUNTS, "sh", "-c", script, self.data, str(plan.disk_mb))

    @property
    def seen_data(self):
        """The data folder as the living process sees it, which may be on a disk of its own."""
        return Path(f"/proc/{self.process.pid}/root{self.data}")

    async def start(self):
        """As a supervisor would: a worker exits if it finds no server when it starts."""
        for _ in range(60):
            self.logs.append(self.folder / f"{len(self.logs):03}.log")
            with self.logs[-1].open("wb") as log:
                self.process = await asyncio.create_subprocess_exec(
                    *self._command, env=self._environment, cwd=self.folder, stdout=log, stderr=log
                )
            await eventually(
                lambda: self.process.returncode is not None or self._is_ready(), seconds=_SLOWEST
            )
            if self.process.returncode is None:
                return
            assert "no Shipmate answers" in self.logs[-1].read_text(), self.logs[-1].read_text()
            await asyncio.sleep(1)
        raise AssertionError("It never found a server.")

    def signal(self, number):
        if self.process and self.process.returncode is None:
            self.process.send_signal(number)

    async def end(self, number):
        """Notes it if the process had ended by itself, or does not stop cleanly when asked to."""
        self.signal(number)
        try:
            code = await asyncio.wait_for(self.process.wait(), _SLOWEST)
        except TimeoutError:
            code = "nothing: it hung"
            self.signal(signal.SIGKILL)
        if code != (0 if number == signal.SIGTERM else -number):
            self.bad_exits.append(f"{self.logs[-1]} ended with {code}")

    def _is_ready(self):
        for line in self.logs[-1].read_text().split("\n")[:-1]:
            if line.startswith("{") and (entry := json.loads(line))["event"] == "ready":
                self.url = entry.get("url")
                return True
        return False


def strays(*signs):
    """The processes that have one of these in their command line or working folder."""
    found = []
    for place in Path("/proc").glob("[0-9]*"):
        try:
            command = (place / "cmdline").read_bytes().replace(b"\0", b" ").decode(errors="replace")
            about = f"{command} in {(place / 'cwd').readlink()}/"
        except OSError:
            continue
        if any(sign in about for sign in signs):
            found.append(f"{place.name}: {about[:200]}")
    return found
