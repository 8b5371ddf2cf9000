"""What a run does with a repository that has no configuration, short of the agent."""

import os
from pathlib import Path

from core.evidence import CheckRun
from worker.checks.detect import detect
from worker.checks.reading import read_check
from worker.sandbox.choose import choose_sandbox
from worker.sandbox.protocol import Network, Sandbox, SandboxOptions, Shell


def operators_sandbox() -> Sandbox:
    options = SandboxOptions(
        private_hosts=_listed("SHIPMATE_PRIVATE_HOSTS"),
        upstream_proxy=os.environ.get("HTTPS_PROXY"),
        no_proxy=_listed("NO_PROXY"),
    )
    return choose_sandbox("bubblewrap", options, os.environ)


async def set_up(shell: Shell, tree: Path) -> tuple[str, ...]:
    """Run the detected `setup`, and return the detected `verify`."""

    async def read(name: str) -> bytes:
        return (tree / name).read_bytes()

    names = [str(path.relative_to(tree)) for path in tree.rglob("*") if path.is_file()]
    detected = await detect(names, read)
    for command in detected.setup:
        done = await shell.run(["bash", "-c", command], timeout=600, network=Network(public=True))
        assert done.ok, f"{command}\n{done.text[-3000:]}\nblocked: {done.blocked_hosts}"
    return detected.verify


async def verify(shell: Shell, command: str) -> CheckRun:
    return read_check(command, await shell.run(["bash", "-c", command], timeout=600))


def _listed(variable: str) -> tuple[str, ...]:
    return tuple(os.environ.get(variable, "").replace(",", " ").split())
