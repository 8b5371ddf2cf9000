"""The worker's end of one command: start its container, serve it, and see that it is gone."""

import asyncio
import json
import socket
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from uuid import uuid4

from worker.sandbox.container import relay
from worker.sandbox.container.engine import Engine, complaint
from worker.sandbox.doorway import Doors
from worker.sandbox.limits import explained, too_much
from worker.sandbox.process import Kept, Process
from worker.sandbox.protocol import Completed, SandboxOptions, SandboxUnavailable
from worker.sandbox.proxy import MAX_CONNECTIONS, Proxy

_LEAVING_SECONDS = 15
_LOAD = """
import sys, types
package = sys.modules["worker.sandbox.container"] = types.ModuleType("container")
package.relay = types.ModuleType("relay")
exec(sys.argv[1], vars(package.relay))
exec(sys.argv[2])
main()
"""


@dataclass(frozen=True)
class Container:
    engine: Engine
    options: SandboxOptions
    image: str
    path: str
    """The image's own PATH, on which its Python is."""
    arguments: Sequence[str] = ()

    def argv(self, name: str) -> list[str]:
        # `env -i` drops what the engine adds, such as the proxy and password in its own settings.
        python = ["-i", f"PATH={self.path}", "python3", "-I", "-S", "-X", "utf8", "-c", _LOAD]
        start = [*self.engine.launcher(self.options), *self.arguments, f"--name={name}"]
        return [*start, "--entrypoint=/usr/bin/env", self.image, *python, *_sources()]


class Command:
    """What the container sends is not trusted: every frame, and their number, has a limit."""

    def __init__(
        self,
        container: Container,
        max_output: int = 100_000,
        merge_errors: bool = True,
        way_out: tuple[Proxy, Doors] | None = None,
    ) -> None:
        self._container = container
        self._merge_errors = merge_errors
        self._way_out = way_out
        self._kept = {relay.OUTPUT: Kept(max_output), relay.ERRORS: Kept(max_output)}

    async def run(
        self, argv: Sequence[str], variables: Mapping[str, str], stdin: bytes, timeout: float
    ) -> Completed:
        order = {
            "argv": argv,
            "variables": variables,
            "merge_errors": self._merge_errors,
            "doors": self._way_out[1].places if self._way_out else [],
            "connections": MAX_CONNECTIONS,
        }
        started, name = time.monotonic(), f"shipmate-{uuid4().hex}"
        # Two pairs: a socket that closes with something unread gives an error, not an end.
        (inwards, its_input), (outwards, its_output) = socket.socketpair(), socket.socketpair()
        with inwards, outwards, its_input, its_output:
            client = Process(
                self._container.argv(name),
                environment=self._container.engine.environment,
                streams=(its_input.fileno(), its_output.fileno()),
            )
            its_input.close()
            its_output.close()
            ending, timed_out = None, False
            try:
                async with asyncio.timeout(timeout):
                    ending = await self._converse(inwards, outwards, json.dumps(order), stdin)
            except TimeoutError:
                timed_out = True
            finally:
                left = await self._leave(client, name, inwards, outwards)
        if not (ending or timed_out) and left.exit_code != 137:
            engine = self._container.engine.name
            raise SandboxUnavailable(f"{engine} could not run a container ({complaint(left)}).")
        code, limit = ending or (137, "")
        output, errors = self._kept.values()
        completed = Completed(code, output.content, errors.content, output.omitted, timed_out)
        completed = replace(completed, seconds=time.monotonic() - started)
        breach = too_much(limit, self._container.options) if limit else ""
        return explained(completed, breach, self._merge_errors)

    async def _converse(
        self, inwards: socket.socket, outwards: socket.socket, order: str, stdin: bytes
    ) -> tuple[int, str] | None:
        """The exit code and the limit that was passed, unless the container broke off."""
        _, writer = await asyncio.open_connection(sock=inwards.dup())
        reader, unused = await asyncio.open_connection(sock=outwards.dup())

        async def write(frame: bytes) -> None:
            writer.write(frame)
            await writer.drain()

        link = relay.Relay(reader, write)
        try:
            await link.send(relay.ORDER, order.encode())
            await link.send(relay.INPUT, stdin)
            await link.send(relay.START)
            while True:
                kind, data, number = await link.receive()
                if kind == relay.ENDED:
                    return number, data.decode(errors="replace")
                if kind in self._kept:
                    self._kept[kind].add(data)
                else:
                    self._connect(link, number, data)
        except (EOFError, ConnectionError, RuntimeError, relay.Garbled):  # uvloop's is the third.
            return None
        finally:
            writer.transport.abort()
            unused.transport.abort()
            await link.close()

    def _connect(self, link: relay.Relay, number: int, door: bytes) -> None:
        # The container counts too, but this end of a connection may finish later than its end.
        crowded = len(link.connections) >= 4 * MAX_CONNECTIONS
        if not self._way_out or crowded or number in link.connections:
            raise relay.Garbled
        proxy, doors = self._way_out
        if len(door) != 1 or door[0] >= len(doors.servers):
            raise relay.Garbled
        near, far = socket.socketpair()
        link.carry(number, near)
        proxy.adopt(far, doors.servers[door[0]])

    async def _leave(
        self, client: Process, name: str, inwards: socket.socket, outwards: socket.socket
    ) -> Completed:
        """The end of its input stops a container. Killing the client would leave it running."""
        with suppress(OSError):
            inwards.shutdown(socket.SHUT_WR)
        discarding = asyncio.create_task(_discard(outwards))
        try:
            left = await client.finish(_LEAVING_SECONDS)
        finally:
            discarding.cancel()
            await asyncio.wait([discarding])
        if not left.ok:
            await self._container.engine.ask("rm", "--force", "--volumes", name)
        return left


async def _discard(source: socket.socket) -> None:
    source.setblocking(False)
    with suppress(OSError):
        while await asyncio.get_running_loop().sock_recv(source, relay.CHUNK):  # noqa: ASYNC110
            await asyncio.sleep(0)  # Reading gives the loop no turn while there is more.


@cache
def _sources() -> list[str]:
    """Given as arguments, since an engine in a virtual machine may not see this installation."""
    return [Path(__file__).with_name(name).read_text() for name in ("relay.py", "supervisor.py")]
