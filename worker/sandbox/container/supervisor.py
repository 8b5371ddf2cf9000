"""A container's first process. When it ends, the kernel ends all the others.

It ends with the command, and when its input closes, so also with a worker that is killed. It runs
on the image's Python: keep to the standard library of 3.8.
"""

from __future__ import annotations

import asyncio
import ctypes
import itertools
import json
import os
import re
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from worker.sandbox.container import relay

_PR_SET_DUMPABLE = 4
_PIPE_CAPACITY = 1 << 20
_COUNTERS = (  # Of cgroups 2, then 1.
    ("memory", "oom_kill", ("memory.events", "memory/memory.oom_control")),
    ("processes", "max", ("pids.events", "pids/pids.events")),
)


class Supervisor:
    def __init__(self, link: relay.Relay) -> None:
        self._link = link
        self._loop = asyncio.get_running_loop()
        self._code: int | None = None
        self._ended = asyncio.Event()

    async def run(self, order: dict[str, Any], stdin: int) -> None:
        slots, numbers = asyncio.Semaphore(order["connections"]), itertools.count()
        tasks = [
            asyncio.create_task(self._accept(door, listener, slots, numbers))
            for door, listener in _listen(order["doors"])
        ]
        child = subprocess.Popen(  # noqa: ASYNC220
            order["argv"],
            env=order["variables"],
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if order["merge_errors"] else subprocess.PIPE,
            start_new_session=True,
        )
        self._loop.add_signal_handler(signal.SIGCHLD, self._reap, child.pid)
        self._reap(child.pid)
        pipes = {relay.OUTPUT: child.stdout, relay.ERRORS: child.stderr}
        open_pipes = {kind: pipe.fileno() for kind, pipe in pipes.items() if pipe}
        for kind, pipe in open_pipes.items():
            os.set_blocking(pipe, False)
            tasks.append(asyncio.create_task(self._forward(kind, pipe)))
        while not (self._ended.is_set() or _breach()):
            await asyncio.wait([asyncio.create_task(self._ended.wait())], timeout=0.2)
        for kind, pipe in open_pipes.items():  # Without waiting for a stray process that holds it.
            with suppress(BlockingIOError):
                await self._link.send(kind, os.read(pipe, _PIPE_CAPACITY))
        breach = _breach()
        await self._link.send(relay.ENDED, breach.encode(), 137 if breach else self._code or 0)
        os._exit(0)

    def _reap(self, command: int) -> None:
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                pid, status = ended
                if pid == command:
                    killed = os.WIFSIGNALED(status)
                    self._code = 128 + os.WTERMSIG(status) if killed else os.WEXITSTATUS(status)
                    self._ended.set()

    async def _forward(self, kind: int, pipe: int) -> None:
        readable = asyncio.Event()
        self._loop.add_reader(pipe, readable.set)
        while await readable.wait():
            readable.clear()
            with suppress(BlockingIOError):
                if not (data := os.read(pipe, relay.CHUNK)):
                    break
                await self._link.send(kind, data)
        self._loop.remove_reader(pipe)

    async def _accept(
        self, door: int, listener: socket.socket, slots: asyncio.Semaphore, numbers: Iterator[int]
    ) -> None:
        while True:
            try:
                client, _ = await self._loop.sock_accept(listener)
            except OSError:
                await asyncio.sleep(0.1)
                continue
            await slots.acquire()
            number = next(numbers)
            await self._link.send(relay.OPEN, bytes([door]), number)
            self._link.carry(number, client).add_done_callback(lambda _: slots.release())


def _listen(doors: list[tuple[str, int]]) -> Iterator[tuple[int, socket.socket]]:
    for door, (host, port) in enumerate(doors):
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with suppress(OSError):
            listener = socket.create_server((host, port), family=family, backlog=512)
            listener.setblocking(False)
            yield door, listener


def _breach() -> str:
    for limit, counter, files in _COUNTERS:
        for file in files:
            with suppress(OSError):
                if re.search(rf"(?m)^{counter} [1-9]", Path("/sys/fs/cgroup", file).read_text()):
                    return limit
    return ""


async def _write(frame: bytes) -> None:
    """Blocks, so that a flood of output waits for the worker instead of filling memory."""
    while frame:
        frame = frame[os.write(1, frame) :]


async def _serve() -> None:
    reader = asyncio.StreamReader()
    protocol = asyncio.StreamReaderProtocol(reader)
    await asyncio.get_running_loop().connect_read_pipe(lambda: protocol, sys.stdin)
    link, order = relay.Relay(reader, _write), b""
    with os.fdopen(os.memfd_create("input"), "w+b") as stdin:
        try:
            while (frame := await link.receive())[0] != relay.START:
                if frame[0] == relay.ORDER:
                    order += frame[1]
                else:
                    stdin.write(frame[1])
            stdin.seek(0)
            running = Supervisor(link).run(json.loads(order), stdin.fileno())
            await asyncio.gather(running, link.receive())
        except EOFError:
            os._exit(0)


def main() -> None:
    if os.getpid() != 1:
        sys.exit("The engine's settings put the container among other processes.")
    # Commands have the same user. They may neither interrupt this process nor reach into it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    ctypes.CDLL(None).prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0)
    asyncio.new_event_loop().run_until_complete(_serve())
