"""A server at an address. The operator chose it, so it may be a private one."""

import asyncio
import contextlib
import ssl
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import httpx2
from mcp.client.streamable_http import streamable_http_client

from core.mcp.model import Server
from worker.mcp.protocol import MAX_MESSAGE_BYTES, Broken, Surroundings


@contextlib.asynccontextmanager
async def dial(server: Server, surroundings: Surroundings) -> AsyncIterator[Any]:
    """The library follows no redirect to another host, so the headers go nowhere else."""
    client = httpx2.AsyncClient(
        # A packed answer could grow past any limit.
        headers={**server.headers, "Accept-Encoding": "identity"},
        verify=await asyncio.to_thread(_trust, surroundings.ca_bundle),
        proxy=surroundings.proxy_for(server.url),
        trust_env=False,
        timeout=max(server.timeout, server.start_timeout) + 1,
        event_hooks={"response": [_inspect]},
    )
    async with (
        client,
        streamable_http_client(
            server.url, http_client=client, max_sse_event_size=MAX_MESSAGE_BYTES
        ) as streams,
    ):
        yield streams


def _trust(ca_bundle: Path | None) -> ssl.SSLContext:
    trust = ssl.create_default_context()
    if ca_bundle:
        trust.load_verify_locations(ca_bundle)
    return trust


async def _inspect(response: httpx2.Response) -> None:
    if response.status_code == 401 and response.request.method == "POST":
        raise Broken("refused its credentials (401)")
    if response.headers.get("Content-Encoding", "identity") != "identity":
        raise Broken("sent a compressed answer, which was not asked for")
    if isinstance(response.stream, httpx2.AsyncByteStream):
        response.stream = _Bounded(response.stream)


class _Bounded(httpx2.AsyncByteStream):
    def __init__(self, stream: httpx2.AsyncByteStream) -> None:
        self._stream = stream

    async def __aiter__(self) -> AsyncIterator[bytes]:
        room = MAX_MESSAGE_BYTES
        async for chunk in self._stream:
            if (room := room - len(chunk)) < 0:
                raise Broken(f"sent a message of over {MAX_MESSAGE_BYTES:,} bytes")
            yield chunk

    async def aclose(self) -> None:
        await self._stream.aclose()
