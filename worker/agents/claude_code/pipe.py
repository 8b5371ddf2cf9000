"""The SDK's line to the program.

The SDK would start the program on the host, with the worker's environment. Here the sandbox starts
it, and its input and output arrive as a connection to one of the worker's sockets.
"""

import asyncio
import hmac
import json
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from claude_agent_sdk import Transport

MAX_LINE = 32 * 1024 * 1024
_GREETING_SECONDS = 10


class Pipe(Transport):
    def __init__(self, token: str) -> None:
        self._greeting = f"{token}\n".encode()
        self._connected = asyncio.Event()
        self._reader: asyncio.StreamReader
        self._writer: asyncio.StreamWriter

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """With no sandbox, any local process can find the port. So the token comes first."""
        with suppress(EOFError, OSError):
            async with asyncio.timeout(_GREETING_SECONDS):
                greeting = await reader.readexactly(len(self._greeting))
            if hmac.compare_digest(greeting, self._greeting) and not self.is_ready():
                self._reader, self._writer = reader, writer
                self._connected.set()
                return
        writer.transport.abort()

    async def connect(self) -> None:
        await self._connected.wait()

    def is_ready(self) -> bool:
        return self._connected.is_set()

    async def write(self, data: str) -> None:
        with suppress(OSError, RuntimeError):  # It has ended, which the sandbox reports.
            self._writer.write(data.encode())
            await self._writer.drain()

    async def read_messages(self) -> AsyncIterator[dict[str, Any]]:
        with suppress(OSError):
            while (line := await self._reader.readline()).endswith(b"\n"):
                if line.startswith(b"{"):
                    yield json.loads(line)

    async def end_input(self) -> None:
        await self.close()

    async def close(self) -> None:
        if self.is_ready():
            self._writer.transport.abort()
