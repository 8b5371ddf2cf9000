"""`SHIPMATE_SANDBOX=none`: the same home, variables and deadlines, and no isolation at all."""

import socket
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from core.addresses import AddressGuard, Resolver
from worker.sandbox.host import Host, survey
from worker.sandbox.images import choose_image
from worker.sandbox.process import Process, refusal
from worker.sandbox.protocol import OFFLINE, Completed, Mount, Network, SandboxOptions, Shell
from worker.sandbox.proxy import Proxy
from worker.sandbox.routes import Routes


class Unconfined:
    def __init__(
        self, options: SandboxOptions, environment: Mapping[str, str], resolver: Resolver
    ) -> None:
        self._options = options
        self._environment = environment
        self._guard = AddressGuard(options.private_hosts, resolver)
        self._ready: tuple[Host, Routes] | None = None

    async def check(self, image: str | None = None) -> None:
        choose_image(image)
        await self._prepare()

    @asynccontextmanager
    async def open(
        self,
        tree: Path,
        scratch: Path,
        mounts: Sequence[Mount] = (),
        shown: Sequence[Path] = (),
        image: str | None = None,
    ) -> AsyncIterator[Shell]:
        choose_image(image)
        host, routes = await self._prepare()
        host.furnish(scratch)
        yield _Shell(host, routes, str(tree.resolve()), scratch.resolve())

    async def _prepare(self) -> tuple[Host, Routes]:
        if self._ready is None:
            host = await survey(self._options, self._environment)
            self._ready = host, Routes(self._options, self._guard, host.certificates)
        return self._ready


@dataclass(frozen=True)
class _Shell:
    host: Host
    routes: Routes
    tree: str
    scratch: Path

    def path(self, mount: Mount) -> str:
        return str(mount.source.resolve())

    async def run(
        self,
        argv: Sequence[str],
        *,
        timeout: float,
        stdin: bytes = b"",
        network: Network = OFFLINE,
        environment: Mapping[str, str] | None = None,
        mounts: Sequence[Mount] = (),
        max_output: int = 1_000_000,
        merge_errors: bool = True,
        read_only: bool = False,
    ) -> Completed:
        if refused := refusal(argv):
            return refused
        variables = self.host.variables(self.scratch / "home", self.scratch / "tmp")
        proxy = Proxy(self.routes, network)
        try:
            # Nothing forces a command through the proxy, but it is the way to the operator's own.
            if not network.closed:
                listener = socket.create_server(("127.0.0.1", 0), backlog=512)
                proxy.serve(listener)
                port = listener.getsockname()[1]
                variables |= self.host.network_variables(port, self.scratch / "etc")
            for variable, path in network.services.items():
                listener = socket.create_server(("127.0.0.1", 0))
                proxy.serve(listener, path)
                variables[variable] = str(listener.getsockname()[1])
            process = Process(
                ["/bin/sh", "-c", 'exec "$@"', "sh", *argv],
                environment={**variables, **(environment or {})},
                folder=Path(self.tree),
                stdin=stdin,
                max_output=max_output,
                merge_errors=merge_errors,
            )
            return replace(await process.finish(timeout), blocked_hosts=proxy.blocked)
        finally:
            await proxy.aclose()
