"""One life of the program, with the gateway and the SDK that attend it."""

import asyncio
import secrets
import shutil
import tempfile
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from aiohttp import web

from worker.agents.claude_code.client import attend
from worker.agents.claude_code.gateway import gateway
from worker.agents.claude_code.inbox import Inbox
from worker.agents.claude_code.pipe import MAX_LINE, Pipe
from worker.agents.claude_code.program import Program
from worker.agents.claude_code.transcript import Transcript
from worker.agents.tools.basic import Tool
from worker.sandbox.protocol import Completed
from worker.workspace import Workspace

_LAST_WORDS_SECONDS = 5


@asynccontextmanager
async def running(
    program: Program, workspace: Workspace, transcript: Transcript, served: Mapping[str, type[Tool]]
) -> AsyncIterator[Inbox]:
    inbox, token, model = Inbox(), secrets.token_hex(16), program.link.model.model_name
    history, prompt = transcript.opening(model)
    async with AsyncExitStack() as stack:
        # A socket's path must be short, which the data folder's may not be.
        sockets = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="shipmate-")))
        home = Path(tempfile.mkdtemp(prefix="claude-", dir=workspace.root))
        stack.callback(shutil.rmtree, home, ignore_errors=True)

        app = gateway(inbox, token, model)
        runner = web.AppRunner(
            app, access_log=None, handler_cancellation=True, shutdown_timeout=0.1
        )
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        await web.UnixSite(runner, sockets / "gateway").start()
        pipe = Pipe(token)
        listener = await asyncio.start_unix_server(pipe.accept, sockets / "pipe", limit=MAX_LINE)
        stack.callback(listener.close)
        stack.push_async_callback(pipe.close)

        process = asyncio.create_task(
            program.run(
                workspace.shell, home, history, token, sockets / "pipe", sockets / "gateway"
            )
        )
        client = asyncio.create_task(attend(pipe, inbox, served, prompt))
        stack.push_async_callback(
            _stop, process, client, asyncio.create_task(_watch(process, client, inbox))
        )
        yield inbox


async def _watch(
    process: asyncio.Task[Completed], client: asyncio.Task[None], inbox: Inbox
) -> None:
    await asyncio.wait([process, client], return_when=asyncio.FIRST_COMPLETED)
    await asyncio.wait([process], timeout=_LAST_WORDS_SECONDS)
    if process.done() and not process.exception():
        inbox.end(f"{process.result().text}\n[exit code {process.result().exit_code}]".lstrip())
    else:
        inbox.end(str((process if process.done() else client).exception()))


async def _stop(*tasks: asyncio.Task[object]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
