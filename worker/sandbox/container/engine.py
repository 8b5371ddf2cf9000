"""Docker or Podman, through its command line: which one works here, and how it isolates."""

import json
import os
import resource
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from core.text.shortening import one_line
from worker.sandbox.process import Process
from worker.sandbox.protocol import Completed, SandboxOptions, SandboxUnavailable
from worker.sandbox.view import Piece

# What the client needs to find its engine. With no proxy among them, it can pass none on.
_CLIENT_NAMES = ("PATH", "HOME", "USER", "TMPDIR", "SSH_AUTH_SOCK", "DBUS_SESSION_BUS_ADDRESS")
_CLIENT_PREFIXES = ("XDG_", "DOCKER_", "CONTAINER_", "CONTAINERS_")
_PLENTY = 32768  # The kernel's default pid_max, to which Podman lowers its own limit.
_ISOLATION = (
    *("--network=none", "--ipc=private", "--cgroupns=private", "--hostname=sandbox"),
    *("--read-only", "--cap-drop=ALL", "--security-opt=no-new-privileges"),
    "--security-opt=label=disable",  # SELinux would otherwise need the host's files relabelled.
    *("--rm", "--pull=never", "--log-driver=none", "--no-healthcheck", "--init=false"),
    "--label=shipmate",
)


@dataclass(frozen=True)
class Engine:
    program: str
    environment: Mapping[str, str]
    podman: bool
    user: tuple[int, int]
    """Who, in a container, owns the worker's files. To a rootless engine that is root."""

    @property
    def name(self) -> str:
        return Path(self.program).name

    async def ask(self, *arguments: str) -> Completed:
        return await _ask(self.program, self.environment, *arguments)

    def launcher(self, options: SandboxOptions) -> list[str]:
        memory = f"{options.memory_mb}m"
        argv = [self.program, "run", "--interactive", *_ISOLATION]
        argv += ["--user={}:{}".format(*self.user), f"--pids-limit={options.processes}"]
        argv += [f"--memory={memory}", f"--memory-swap={memory}"]
        if self.podman:
            argv += ["--read-only-tmpfs=false", "--image-volume=ignore", "--systemd=false"]
        if self.podman and sys.platform == "linux":
            # Left alone it asks for more than the worker has, which a host may refuse.
            for name, kind in ("nofile", resource.RLIMIT_NOFILE), ("nproc", resource.RLIMIT_NPROC):
                own = resource.getrlimit(kind)[1]
                most = _PLENTY if own == resource.RLIM_INFINITY else min(own, _PLENTY)
                argv.append(f"--ulimit={name}={most}:{most}")
        return argv

    def mount_options(self, piece: Piece) -> list[str]:
        if piece.how in ("link", "folder"):  # An engine makes the folders, and cannot make a link.
            return []
        for path in map(str, (piece.source, piece.place)):
            if set(path) & set(',"\r\n'):  # It would begin another field of the option.
                raise SandboxUnavailable(
                    f"{path!r} cannot be shown in a container. Use a path with no comma, quotation "
                    "mark or line break."
                )
        if piece.how == "empty":
            # Podman would fill it with a copy of what it is meant to hide.
            bare = ",notmpcopyup" if self.podman else ""
            return [f"--mount=type=tmpfs,target={piece.place},ro{bare}"]
        access = "" if piece.how == "write" else ",readonly"
        return [f"--mount=type=bind,source={piece.source},target={piece.place}{access}"]


async def find_engine(options: SandboxOptions, host: Mapping[str, str]) -> Engine:
    environment = {
        name: value
        for name, value in host.items()
        if name in _CLIENT_NAMES or name.startswith(_CLIENT_PREFIXES)
    }
    names = [options.engine] if options.engine else ["podman", "docker"]
    complaints = []
    for name in names:
        if not (program := shutil.which(name, path=host.get("PATH", ""))):
            continue
        try:
            answer = await _ask(program, environment, "info", "--format={{json .}}")
            info = json.loads(answer.output) if answer.ok else None
        except (OSError, ValueError) as error:
            complaints.append(f"{name} does not answer ({error}).")
            continue
        if not isinstance(info, dict) or info.get("ServerErrors"):
            complaints.append(f"{name} does not answer ({complaint(answer)}).")
            continue
        podman = "host" in info  # Not by its name: `docker` may be Podman.
        rootless = "name=rootless" in (info.get("SecurityOptions") or ())
        rootless |= podman and bool(info["host"].get("security", {}).get("rootless"))
        user = (0, 0) if rootless else (os.getuid(), os.getgid())
        return Engine(program, environment, podman, user)
    if not complaints:
        raise SandboxUnavailable(
            f"SHIPMATE_SANDBOX=container needs {' or '.join(names)} on PATH. Install it."
        )
    raise SandboxUnavailable(
        f"{' '.join(complaints)} Start the engine, and let this user reach it. On macOS, open "
        "Docker Desktop or run `podman machine start`."
    )


def complaint(answer: Completed) -> str:
    said = one_line((answer.errors or answer.output).decode(errors="replace"), 500)
    return "it took too long" if answer.timed_out else said or f"exit code {answer.exit_code}"


async def _ask(program: str, environment: Mapping[str, str], *arguments: str) -> Completed:
    process = Process(
        [program, *arguments], environment=environment, max_output=1_000_000, merge_errors=False
    )
    return await process.finish(60)
