"""What an image offers to a run, found by trying it once."""

import json
from dataclasses import dataclass
from pathlib import Path

from worker.sandbox.container.command import Command, Container
from worker.sandbox.container.engine import Engine, complaint
from worker.sandbox.protocol import SandboxOptions, SandboxUnavailable
from worker.sandbox.virtualenv import DESCRIBE, Python, described

_USUAL_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
# They name folders to write in, and the image is read-only. The defaults are in the run's home.
_UNWRITABLE = ("CARGO_HOME", "GOPATH", "GEM_HOME", "BUNDLE_APP_CONFIG", "MAVEN_CONFIG")
_NEEDS = "An image needs python3 (3.8 or later), bash and git."
_TRIAL = """
for program in bash git; do command -v $program >/dev/null || echo "it has no $program" >&2; done
cd /sys/fs/cgroup
echo $(cat memory.max memory/memory.limit_in_bytes pids.max pids/pids.max 2>/dev/null)
exec python3 -I -S -c "$1"
"""


@dataclass(frozen=True)
class Image:
    container: Container
    variables: dict[str, str]
    python: Python


class Images:
    def __init__(self, engine: Engine, options: SandboxOptions) -> None:
        self._engine = engine
        self._options = options
        self._tried: dict[str, Image] = {}

    async def get(self, name: str) -> Image:
        """Asked for each run, so that one which the operator has pulled anew is used at once."""
        answer = await self._engine.ask("image", "inspect", name)
        if not answer.ok:
            raise SandboxUnavailable(
                f"The image {name} is not on this worker ({complaint(answer)}). "
                f"Build it, or run `{self._engine.name} pull {name}`."
            )
        found = json.loads(answer.output)[0]
        if found["Id"] not in self._tried:
            pairs = (item.partition("=") for item in (found.get("Config") or {}).get("Env") or ())
            variables = {key: value for key, _, value in pairs if key not in _UNWRITABLE}
            path = variables.pop("PATH", _USUAL_PATH)
            container = Container(self._engine, self._options, found["Id"], path)
            self._tried[found["Id"]] = Image(container, variables, await _try(name, container))
        return self._tried[found["Id"]]


async def _try(name: str, container: Container) -> Python:
    argv = ["/bin/sh", "-c", _TRIAL, "sh", DESCRIBE]
    try:
        trial = await Command(container, merge_errors=False).run(
            argv, {"PATH": container.path}, b"", 120
        )
    except SandboxUnavailable as error:
        raise SandboxUnavailable(f"The image {name} does not start: {error} {_NEEDS}") from None
    if trial.errors or not trial.ok:
        raise SandboxUnavailable(f"The image {name} cannot be used: {complaint(trial)}. {_NEEDS}")
    limits, _, description = trial.output.partition(b"\n")
    options = container.options
    if limits.split() != [b"%d" % (options.memory_mb << 20), b"%d" % options.processes]:
        raise SandboxUnavailable(
            f"{container.engine.name} does not enforce limits on memory and processes here. A "
            "rootless engine needs cgroups 2, with the memory and pids controllers delegated."
        )
    return described(description)


def folders_of(path: str) -> list[Path]:
    return [folder for folder in map(Path, path.split(":")) if folder.is_absolute()]
