"""A server as a child process.

The library's own transport reads lines of any length, and leaves what a server started running.
"""

import asyncio
import contextlib
import os
import socket
from collections.abc import AsyncIterator, Mapping
from pathlib import Path

import anyio
from anyio.streams.memory import MemoryObjectReceiveStream, MemoryObjectSendStream
from mcp.shared.message import SessionMessage
from mcp.types import jsonrpc_message_adapter

from core.mcp.model import Server
from worker.mcp.protocol import MAX_MESSAGE_BYTES, Broken
from worker.sandbox.process import Process

Incoming = SessionMessage | Exception
Streams = tuple[MemoryObjectReceiveStream[Incoming], MemoryObjectSendStream[SessionMessage]]

_INHERITED = ("PATH", "HOME", "LANG", "TMPDIR")
_GRACE = 2
# The pipe closes when the worker ends, even by SIGKILL, and the server's group goes with it.
_TETHERED = '{{ read -r _ </dev/fd/{}; kill -KILL 0; }} >/dev/null 2>&1 & exec "$@"'


@contextlib.asynccontextmanager
async def launch(
    server: Server, folder: Path, environment: Mapping[str, str]
) -> AsyncIterator[Streams]:
    inherited = {name: environment[name] for name in _INHERITED if name in environment}
    with contextlib.ExitStack() as stack:
        ours, theirs = map(stack.enter_context, socket.socketpair())
        tether, held = os.pipe()
        for end in (tether, held):
            stack.callback(os.close, end)
        reader, writer = await asyncio.open_connection(sock=ours, limit=MAX_MESSAGE_BYTES)
        stack.callback(writer.transport.abort)
        command = os.path.expanduser(server.command)  # noqa: PTH111 - Path would drop a "./".
        process = Process(
            ["/bin/sh", "-c", _TETHERED.format(tether), "mcp", command, *server.args],
            environment={**inherited, **server.env},
            folder=folder / Path(server.cwd).expanduser(),
            pass_fds=[tether],
            streams=(theirs.fileno(), theirs.fileno()),
        )
        theirs.close()
        try:
            async with _messages(reader, writer) as streams:
                yield streams
        except Exception as error:
            failure, hung_up = error, reader.at_eof() or reader.exception() is not None
        else:
            return
        finally:
            writer.transport.abort()  # The end of its input is what asks a server to stop.
            ended = await process.finish(_GRACE)
        if hung_up and not ended.timed_out:
            raise Broken(f"ended with exit code {ended.exit_code}", ended.text) from failure
        raise failure


@contextlib.asynccontextmanager
async def _messages(
    reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> AsyncIterator[Streams]:
    arrived, incoming = anyio.create_memory_object_stream[Incoming]()
    outgoing, leaving = anyio.create_memory_object_stream[SessionMessage]()

    async def read() -> None:
        while line := await _line(reader):
            with contextlib.suppress(ValueError):  # Many servers print a greeting here.
                message = jsonrpc_message_adapter.validate_json(line.decode(errors="replace"))
                await arrived.send(SessionMessage(message))
        raise Broken("closed the connection")

    async def write() -> None:
        async for each in leaving:
            text = each.message.model_dump_json(by_alias=True, exclude_unset=True)
            writer.write(text.encode() + b"\n")
            with contextlib.suppress(ConnectionError):  # The reader will tell of it.
                await writer.drain()

    with arrived, incoming, outgoing, leaving:
        async with anyio.create_task_group() as group:
            group.start_soon(read)
            group.start_soon(write)
            yield incoming, outgoing
            group.cancel_scope.cancel()


async def _line(reader: asyncio.StreamReader) -> bytes:
    try:
        return await reader.readline()
    except ValueError:
        raise Broken(f"sent a message of over {MAX_MESSAGE_BYTES:,} bytes") from None
