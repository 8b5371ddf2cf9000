"""Shells whose commands see an image's programs, and of the host only the run's own folders."""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import aclosing, asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from core.addresses import AddressGuard, Resolver
from worker.sandbox import view
from worker.sandbox.certificates import trusted_certificates
from worker.sandbox.container.command import Command
from worker.sandbox.container.engine import find_engine
from worker.sandbox.container.image import Image, Images, folders_of
from worker.sandbox.doorway import Doors
from worker.sandbox.host import Host
from worker.sandbox.images import choose_image
from worker.sandbox.limits import limited
from worker.sandbox.mirrors import mirror_variables
from worker.sandbox.process import refusal
from worker.sandbox.protocol import (
    OFFLINE,
    Completed,
    Mount,
    Network,
    SandboxOptions,
    SandboxUnavailable,
    Shell,
)
from worker.sandbox.proxy import Proxy
from worker.sandbox.routes import Routes
from worker.sandbox.toolchains import Toolchains
from worker.sandbox.virtualenv import OWN_PYTHON


class Containers:
    def __init__(
        self, options: SandboxOptions, environment: Mapping[str, str], resolver: Resolver
    ) -> None:
        self._options = options
        self._environment = environment
        self._guard = AddressGuard(options.private_hosts, resolver)
        self._ready: tuple[Images, bytes, Routes] | None = None

    async def check(self, image: str | None = None) -> None:
        await self._prepare(image)

    @asynccontextmanager
    async def open(
        self,
        tree: Path,
        scratch: Path,
        mounts: Sequence[Mount] = (),
        shown: Sequence[Path] = (),
        image: str | None = None,
    ) -> AsyncIterator[Shell]:
        chosen, certificates, routes = await self._prepare(image)
        settings = mirror_variables(self._environment, self._options.environment)
        toolchains = Toolchains(view.HOME, folders_of(chosen.container.path))
        host = Host(toolchains, chosen.python, certificates, settings, system="linux")
        host.furnish(scratch)
        view.write_etc(scratch, *chosen.container.engine.user)
        yield _Shell(chosen, host, routes, tree.resolve(), scratch.resolve(), mounts, shown)

    async def _prepare(self, image: str | None) -> tuple[Image, bytes, Routes]:
        options = self._options
        if not options.images:
            raise SandboxUnavailable(
                "SHIPMATE_SANDBOX=container needs an image. List those that repositories may use "
                "in SHIPMATE_SANDBOX_IMAGES, the default first."
            )
        name = choose_image(image, options.images) or options.images[0]
        if self._ready is None:
            engine = await find_engine(options, self._environment)
            trusted = trusted_certificates(self._environment, options.ca_bundle)
            self._ready = Images(engine, options), trusted, Routes(options, self._guard, trusted)
        images, certificates, routes = self._ready
        return await images.get(name), certificates, routes


@dataclass(frozen=True)
class _Shell:
    image: Image
    host: Host
    routes: Routes
    source: Path
    scratch: Path
    mounts: Sequence[Mount]
    installations: Sequence[Path]
    tree = str(view.TREE)

    def path(self, mount: Mount) -> str:
        return str(view.place_of(mount))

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
        variables = {**self.image.variables, "USER": view.USER}
        variables |= self.host.variables(view.HOME, view.TMP)
        proxy, way_out = Proxy(self.routes, network), None
        if not network.closed:
            doors = Doors(self.host, network)
            way_out = proxy, doors
            variables |= doors.variables
        variables |= environment or {}
        if any("\0" in name + value for name, value in variables.items()):
            raise ValueError("A variable contains a NUL byte.")
        container = replace(self.image.container, arguments=self._arguments(mounts, read_only))
        argv = [*limited(container.options, count=False), self._program(argv[0]), *argv[1:]]
        async with aclosing(proxy):
            command = Command(container, max_output, merge_errors, way_out)
            completed = await command.run(argv, variables, stdin, timeout)
        return replace(completed, blocked_hosts=proxy.blocked)

    def _arguments(self, mounts: Sequence[Mount], read_only: bool) -> list[str]:
        options, engine = self.image.container.options, self.image.container.engine
        layout = view.Layout(options, options.read_only)
        pieces = layout.pieces(self.source, self.scratch, [*self.mounts, *mounts], read_only)
        mounted = [option for piece in pieces for option in engine.mount_options(piece)]
        return [*mounted, f"--workdir={self.tree}"]

    def _program(self, program: str) -> str:
        """The host's tools may be built for another system, so the image's stand in for them."""
        path = Path(program)
        if self.installations and path.is_absolute():
            if path.resolve() == OWN_PYTHON:
                return str(self.image.python.executable)
            if path in self.installations:
                return path.name
        return program
