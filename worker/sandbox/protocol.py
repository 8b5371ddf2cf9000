"""What the rest of the worker may assume of a sandbox."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol


class SandboxUnavailable(Exception):
    """This host cannot isolate a command. The message says why, and how to get a sandbox."""


@dataclass(frozen=True)
class SandboxOptions:
    """The operator's settings."""

    hidden: tuple[Path, ...] = ()
    """Never visible, even below a folder that is: the data folder, the key file, `.env`."""
    read_only: tuple[Path, ...] = ()
    """Further host paths to show at their own place: a toolchain, a folder of wheels."""
    environment: Mapping[str, str] = field(default_factory=dict)
    """Further variables for every command, such as a package mirror's address."""
    private_hosts: tuple[str, ...] = ()
    """Host names, globs, addresses or networks that may be reached although they are not public."""
    upstream_proxy: str | None = None
    """The HTTP proxy through which this host reaches the outside, if it needs one."""
    no_proxy: tuple[str, ...] = ()
    ca_bundle: Path | None = None
    """Certificates to trust beside the system's."""
    memory_mb: int = 4096
    processes: int = 1024
    images: tuple[str, ...] = ()
    """What containers may be made from. The first is the default."""
    engine: str | None = None
    """`podman` or `docker`. By default, the first of them that answers."""


@dataclass(frozen=True)
class Network:
    """What one command may reach. The default is nothing."""

    public: bool = False
    """Any public address, and the operator's private hosts."""
    hosts: tuple[str, ...] = ()
    """These names or `*.suffix` globs, provided that they are public or listed by the operator."""
    allows: Callable[[str], bool] | None = None
    """Asked about each host that the above would let through."""
    services: Mapping[str, Path] = field(default_factory=dict)
    """The worker's own unix sockets. Each gets a port on the command's loopback, in a variable."""

    @property
    def closed(self) -> bool:
        return not (self.public or self.hosts or self.services)


OFFLINE = Network()


@dataclass(frozen=True)
class Mount:
    """A host folder that commands see under `Shell.path(name)`."""

    name: str
    source: Path
    writable: bool = False


@dataclass(frozen=True)
class Completed:
    exit_code: int
    output: bytes
    """Standard output, with standard error merged in unless it was asked for apart."""
    errors: bytes = b""
    omitted: int = 0
    """Bytes dropped from the middle of `output` to keep it within `max_output`."""
    timed_out: bool = False
    seconds: float = 0
    blocked_hosts: tuple[str, ...] = ()
    """Hosts that the command tried to reach and was refused."""
    over_limit: str = ""
    """What it was stopped for using, if it was: "more than 1024 processes (...)"."""

    @property
    def ok(self) -> bool:
        return self.exit_code == 0 and not self.timed_out

    @property
    def text(self) -> str:
        return self.output.decode(errors="replace")


class Shell(Protocol):
    """One run's sandbox. Files last from command to command; processes do not."""

    @property
    def tree(self) -> str:
        """The work tree as commands see it, and the folder in which they start."""

    def path(self, mount: Mount) -> str:
        """Where commands see `mount`."""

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
        """Run a command to its end. On a timeout or cancellation every process it began is killed.

        A program that does not exist gives exit code 127, not an exception. With `read_only`
        the work tree cannot be written, where there is a sandbox to see to that.
        """


class Sandbox(Protocol):
    async def check(self, image: str | None = None) -> None:
        """Raise `SandboxUnavailable` unless commands can run here. Cheap once it has passed.

        `image` is the repository's choice. One that is not on offer is `Refused`.
        """

    def open(
        self,
        tree: Path,
        scratch: Path,
        mounts: Sequence[Mount] = (),
        shown: Sequence[Path] = (),
        image: str | None = None,
    ) -> AbstractAsyncContextManager[Shell]:
        """A shell over `tree`. The run's home, install prefix and /tmp are made in `scratch`.

        `shown` are further host paths that this shell may read, at their own place. A container
        shows none of them, and runs the image's program of the same name instead.
        """
