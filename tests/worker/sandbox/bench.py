"""A work tree, a host with a home of its own, and shells over them."""

import asyncio
import os
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import AsyncExitStack
from pathlib import Path

from tests.support.containers import podman_environment
from tests.worker.sandbox.servers import Server, resolver
from worker.sandbox.choose import choose_sandbox
from worker.sandbox.protocol import Completed, Mount, SandboxOptions, Shell


class Bench:
    def __init__(self, folder: Path, stack: AsyncExitStack) -> None:
        self.folder = folder
        self.tree = folder / "data/tree"
        self.scratch = folder / "data" / ("longer-than-a-socket-path-" * 5)
        self.home = folder / "home"
        self.tree.mkdir(parents=True)
        self.home.mkdir()
        self.kind = "bubblewrap"
        self.image = ""
        self._stack = stack

    async def shell(
        self,
        kind=None,
        *,
        host: Mapping[str, str] | None = None,
        mounts: Sequence[Mount] = (),
        **options,
    ) -> Shell:
        environment = {"PATH": os.environ["PATH"], "HOME": str(self.home), **(host or {})}
        if (kind := kind or self.kind) == "container":
            environment |= podman_environment()
            options = {"images": (self.image,), "engine": "podman", **options}
        sandbox = choose_sandbox(kind, SandboxOptions(**options), environment, resolver)
        return await self._stack.enter_async_context(sandbox.open(self.tree, self.scratch, mounts))

    def serve(self, files: Mapping[str, bytes] | None = None, **options) -> Server:
        return self._stack.enter_context(Server(files or {}, **options))


async def sh(shell: Shell, script: str, **options) -> Completed:
    return await shell.run(["bash", "-c", script], **{"timeout": 60, **options})


def write(path: Path, text: str = "", *, program: bool = False) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n" if program else text)
    path.chmod(0o755 if program else 0o644)
    return path


def is_running(marker: str) -> bool:
    """Whether any process on the host has `marker` in its command line."""
    listing = subprocess.run(["ps", "-Aww", "-o", "args"], capture_output=True, env={}, check=True)
    return marker.encode() in listing.stdout


async def until(condition: Callable[[], object]) -> None:
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)
