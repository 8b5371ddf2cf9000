"""Running git, untouched by the user's configuration and environment."""

import asyncio
import os
import signal
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from pathlib import Path


class GitError(Exception):
    pass


@asynccontextmanager
async def spawn(
    folder: Path, *args: str, env: Mapping[str, str] | None = None
) -> AsyncIterator[Process]:
    """Start git in `folder`. It does not outlive the block, and neither do its children."""
    environment = {
        "PATH": os.environ.get("PATH", os.defpath),
        "HOME": os.devnull,
        "LC_ALL": "C",
        "GIT_CEILING_DIRECTORIES": str(folder.parent),
        "GIT_CONFIG_NOSYSTEM": "1",
        "GIT_LITERAL_PATHSPECS": "1",
        "GIT_TERMINAL_PROMPT": "0",
        **(env or {}),
    }
    process = await asyncio.create_subprocess_exec(
        *("git", *args),
        cwd=folder,
        env=environment,
        stdin=PIPE,
        stdout=PIPE,
        stderr=PIPE,
        start_new_session=True,
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            # SIGTERM lets git remove its lock files.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGTERM)
            await process.communicate()


async def run(
    folder: Path, *args: str, stdin: bytes = b"", env: Mapping[str, str] | None = None
) -> bytes:
    async with spawn(folder, *args, env=env) as process:
        if process.stdin and not stdin:
            process.stdin.close()
        output, errors = await process.communicate(stdin or None)
    if process.returncode:
        raise GitError(errors.decode(errors="replace").strip())
    return output
