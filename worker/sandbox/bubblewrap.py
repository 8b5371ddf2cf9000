"""The default sandbox: one bubblewrap for each command."""

import asyncio
import os
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from core.addresses import AddressGuard, Resolver
from worker.sandbox import view
from worker.sandbox.doorway import Doors, Doorway
from worker.sandbox.host import Host, survey
from worker.sandbox.images import choose_image
from worker.sandbox.launcher import find_launcher
from worker.sandbox.limits import Watch, explained, limited
from worker.sandbox.process import Process, nameless_file, refusal
from worker.sandbox.protocol import OFFLINE, Completed, Mount, Network, SandboxOptions, Shell
from worker.sandbox.proxy import Proxy
from worker.sandbox.routes import Routes


@dataclass(frozen=True)
class _Ready:
    options: SandboxOptions
    launcher: list[str]
    host: Host
    view: view.View
    routes: Routes


class Bubblewrap:
    def __init__(
        self, options: SandboxOptions, environment: Mapping[str, str], resolver: Resolver
    ) -> None:
        self._options = options
        self._environment = environment
        self._guard = AddressGuard(options.private_hosts, resolver)
        self._ready: _Ready | None = None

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
        ready = await self._prepare()
        if shown:
            wider = replace(ready.options, read_only=(*ready.options.read_only, *shown))
            ready = replace(ready, view=view.View(ready.host.toolchains, wider))
        ready.host.furnish(scratch)
        view.write_etc(scratch)
        yield _Shell(ready, tree.resolve(), scratch.resolve(), mounts)

    async def _prepare(self) -> _Ready:
        if self._ready is None:
            options = self._options
            launcher = await find_launcher(self._environment)
            host = await survey(options, self._environment)
            routes = Routes(options, self._guard, host.certificates)
            self._ready = _Ready(
                options, launcher, host, view.View(host.toolchains, options), routes
            )
        return self._ready


class _Shell:
    tree = str(view.TREE)

    def __init__(self, ready: _Ready, tree: Path, scratch: Path, mounts: Sequence[Mount]) -> None:
        self._ready = ready
        self._source = tree
        self._scratch = scratch
        self._mounts = mounts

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
        ready = self._ready
        variables = {"USER": view.USER, **ready.host.variables(view.HOME, view.TMP)}
        command = [*limited(ready.options), *argv]
        proxy = Proxy(ready.routes, network)
        descriptors = []
        async with AsyncExitStack() as stack:
            if not network.closed:
                stack.push_async_callback(proxy.aclose)
                doors = Doors(ready.host, network)
                doorway = Doorway(proxy, doors)
                stack.callback(doorway.close)
                command = doorway.prefix + command
                variables |= doors.variables
                descriptors.append(doorway.inside.fileno())
            report = stack.enter_context(nameless_file())
            variables |= environment or {}
            options = self._options(variables, mounts, report.fileno(), read_only)
            listed = stack.enter_context(nameless_file(options))
            process = Process(
                [*ready.launcher, "--args", str(listed.fileno()), "--", *command],
                environment={},
                stdin=stdin,
                pass_fds=[*descriptors, listed.fileno(), report.fileno()],
                max_output=max_output,
                merge_errors=merge_errors,
            )
            watch = Watch(report, ready.options)
            stack.push_async_callback(watch.clear)
            stack.callback(asyncio.create_task(watch.enforce(process.kill)).cancel)
            completed = replace(await process.finish(timeout), blocked_hosts=proxy.blocked)
        return explained(completed, watch.breach, merge_errors)

    def _options(
        self, variables: Mapping[str, str], mounts: Sequence[Mount], report: int, read_only: bool
    ) -> bytes:
        """Passed in a file, so that no variable shows in the host's list of processes."""
        mounts = [*self._mounts, *mounts]
        options = self._ready.view.arguments(self._source, self._scratch, mounts, read_only)
        options += ["--info-fd", str(report)]
        for name, value in variables.items():
            options += ["--setenv", name, value]
        if any("\0" in option for option in options):  # It would begin a new option.
            raise ValueError("A variable or a path contains a NUL byte.")
        return b"".join(os.fsencode(option) + b"\0" for option in options)
