"""Limits on one command: the kernel's for each process, and a watch on all of them together."""

import asyncio
import os
import re
import signal
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from worker.sandbox.protocol import Completed, SandboxOptions

_FILE_BYTES = 4 << 30
_INTERVAL = 0.2


def limited(options: SandboxOptions, count: bool = True) -> list[str]:
    """What to put before a command. A missing program then ends with 127, as in any shell."""
    # Not the address space: Node and Go reserve far more of it than they use.
    limits = ["ulimit -c 0", f"ulimit -f {_FILE_BYTES // 512}"]
    limits.append(f"ulimit -d {options.memory_mb * 1024}")
    # Older kernels would count the user's processes outside the sandbox too, as all do for a
    # container, which has no user namespace of its own.
    if count and [int(n) for n in re.findall(r"\d+", os.uname().release)[:2]] >= [5, 14]:
        limits.append(f"ulimit -u {options.processes} || ulimit -p {options.processes}")
    return ["/bin/sh", "-c", f'{{ {"; ".join(limits)}; }} 2>/dev/null; exec "$@"', "sh"]


def too_much(what: str, options: SandboxOptions) -> str:
    if what == "processes":
        return f"more than {options.processes} processes (SHIPMATE_SANDBOX_PROCESSES)"
    return f"more than {options.memory_mb} MB of memory (SHIPMATE_SANDBOX_MEMORY_MB)"


def explained(completed: Completed, breach: str, merge_errors: bool) -> Completed:
    if not breach:
        return completed
    note = f"\nShipmate stopped this command: it used {breach}.\n".encode()
    if merge_errors:
        return replace(completed, output=completed.output + note, over_limit=breach)
    return replace(completed, errors=completed.errors + note, over_limit=breach)


class Watch:
    """The kernel's limits count memory for each process alone, and exempt root from the count."""

    def __init__(self, report: IO[bytes], options: SandboxOptions) -> None:
        self._report = report
        self._options = options
        self.breach = ""

    async def enforce(self, kill: Callable[[], None]) -> None:
        while not self.breach:
            await asyncio.sleep(_INTERVAL)
            if first := self._first_process():
                self.breach = await asyncio.to_thread(self._measure, first)
        kill()

    async def clear(self) -> None:
        """Return once nothing is left. The sandbox's first process ends after all the others."""
        first = self._first_process()
        if first and _is_alive(first):
            with suppress(ProcessLookupError):
                os.kill(first, signal.SIGKILL)
            for pause in range(100):
                if not _is_alive(first):
                    return
                await asyncio.sleep(pause / 1000)

    def _first_process(self) -> int | None:
        found = re.search(rb'"child-pid": (\d+)', os.pread(self._report.fileno(), 4096, 0))
        return int(found[1]) if found else None

    def _measure(self, first: int) -> str:
        proc = Path(f"/proc/{first}/root/proc")
        try:
            if proc.samefile("/proc"):  # It has not entered its own root yet.
                return ""
            processes = [entry for entry in proc.iterdir() if entry.name.isdigit()]
        except OSError:
            return ""
        if len(processes) > self._options.processes:
            return too_much("processes", self._options)
        # The second figure is dear, but counts once what forked processes share.
        for file, field in (("status", b"RssAnon"), ("smaps_rollup", b"Pss_Anon")):
            used = sum(_kilobytes(process / file, field) for process in processes)
            if used <= self._options.memory_mb * 1024:
                return ""
        return too_much("memory", self._options)


def _kilobytes(file: Path, field: bytes) -> int:
    with suppress(OSError):
        if found := re.search(rb"\n%b:\s+(\d+)" % field, file.read_bytes()):
            return int(found[1])
    return 0


def _is_alive(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2][:1] not in b"ZX"
    except OSError:
        return False
