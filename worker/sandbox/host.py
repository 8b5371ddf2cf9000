"""What this host offers to every run, and the home and variables that a run gets from it."""

import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from worker.sandbox import certificates
from worker.sandbox.mirrors import mirror_variables
from worker.sandbox.protocol import SandboxOptions
from worker.sandbox.toolchains import Toolchains, find_toolchains
from worker.sandbox.virtualenv import OWN_PYTHON, Python, find_python, write_virtualenv

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_FIXED = {
    "CI": "true",
    "TERM": "dumb",
    "NO_COLOR": "1",
    "PAGER": "cat",
    "GIT_PAGER": "cat",
    "GIT_TERMINAL_PROMPT": "0",
    # Bytecode is judged by size and whole seconds, so it could hide a quick edit.
    "PYTHONDONTWRITEBYTECODE": "1",
    "PYTHONUNBUFFERED": "1",
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    "PIP_NO_INPUT": "1",
    "npm_config_audit": "false",
    "npm_config_fund": "false",
    "npm_config_update_notifier": "false",
    "COREPACK_ENABLE_AUTO_PIN": "0",
    "COREPACK_ENABLE_DOWNLOAD_PROMPT": "0",
    # Go's module cache is otherwise read-only, and could not be deleted with the run.
    "GOFLAGS": "-modcacherw",
}


@dataclass(frozen=True)
class Host:
    toolchains: Toolchains
    python: Python | None
    certificates: bytes
    settings: Mapping[str, str]
    """The host's mirrors and the operator's own variables."""
    system: str = sys.platform

    def furnish(self, scratch: Path) -> None:
        """Make `home`, `tmp` and `etc`. Commands may write in the first two only."""
        scratch.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name in ("tmp", "etc"):
            (scratch / name).mkdir(mode=0o700, exist_ok=True)
        (scratch / "etc/certificates.pem").write_bytes(self.certificates)
        home = scratch / "home"
        if home.exists():  # Commands have had it, so anything in it may be a link.
            return
        home.mkdir(mode=0o700)
        for name in ("bin", "lib"):
            (home / ".local" / name).mkdir(parents=True)
        if self.python:
            write_virtualenv(home / ".venv", self.python)
        if rustup := self.toolchains.rustup:
            # rustup writes beside its toolchains, and a repository may pin one more.
            (home / ".rustup/toolchains").mkdir(parents=True)
            shutil.copyfile(rustup / "settings.toml", home / ".rustup/settings.toml")
            for toolchain in rustup.glob("toolchains/*"):
                (home / ".rustup/toolchains" / toolchain.name).symlink_to(toolchain)

    def variables(self, home: Path, tmp: Path) -> dict[str, str]:
        own = [home / folder / "bin" for folder in (".venv", ".local", ".cargo", "go")]
        return {
            **_FIXED,
            "LANG": "en_US.UTF-8" if self.system == "darwin" else "C.UTF-8",
            "HOME": str(home),
            "TMPDIR": str(tmp),
            "PATH": os.pathsep.join(map(str, own + self.toolchains.path)),
            "VIRTUAL_ENV": str(home / ".venv"),
            "UV_PROJECT_ENVIRONMENT": str(home / ".venv"),
            "npm_config_prefix": str(home / ".local"),
            **self.settings,
        }

    def network_variables(
        self, port: int, etc: Path, direct: Sequence[str] = LOOPBACK
    ) -> dict[str, str]:
        proxy = f"http://127.0.0.1:{port}"
        route = {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": ",".join(direct)}
        bundle = certificates.VARIABLES if self.certificates else ()
        return {
            **route,
            **{name.upper(): value for name, value in route.items()},
            # Yarn 2 and Node's own fetch ignore the usual variables.
            "YARN_HTTP_PROXY": proxy,
            "YARN_HTTPS_PROXY": proxy,
            "NODE_USE_ENV_PROXY": "1",
            **dict.fromkeys(bundle, str(etc / "certificates.pem")),
        }


async def survey(options: SandboxOptions, environment: Mapping[str, str]) -> Host:
    toolchains = find_toolchains(environment)
    python = await find_python(toolchains.path)
    toolchains.add_program(OWN_PYTHON)
    if python:
        toolchains.add_program(python.executable)
        toolchains.shown += [python.pip] if python.pip else []
    return Host(
        toolchains,
        python,
        certificates.trusted_certificates(environment, options.ca_bundle),
        mirror_variables(environment, options.environment),
    )
