"""Running git with none of the host's configuration, hooks or credentials."""

import asyncio
import base64
import contextlib
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

TIMEOUT = 30 * 60
"""The first fetch of a large repository is the slowest thing that git does for us."""

_INHERITED = frozenset(
    {"PATH", "HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY", "GIT_SSL_CAINFO", "SSL_CERT_FILE"}
)
_SETTINGS = {
    "core.hooksPath": os.devnull,
    "core.fsmonitor": "false",
    "core.attributesFile": os.devnull,
    "gc.autoDetach": "false",
    "http.followRedirects": "false",  # A redirect would be sent the token too.
    "http.lowSpeedLimit": "1",
    "http.lowSpeedTime": "120",
}


@dataclass(frozen=True)
class Remote:
    url: str
    token: str | None = field(default=None, repr=False)
    username: str = "x-access-token"


class GitFailed(Exception):
    def __init__(self, exit_code: int, output: str, printed: bytes = b"") -> None:
        super().__init__(output)
        self.printed = printed
        self.exit_code = exit_code


class Git:
    def __init__(self, host_environment: Mapping[str, str]) -> None:
        self._environment = {
            **{k: v for k, v in host_environment.items() if k.upper() in _INHERITED},
            "GIT_CONFIG_GLOBAL": os.devnull,
            "GIT_CONFIG_NOSYSTEM": "1",
            "GIT_TERMINAL_PROMPT": "0",
            "LC_ALL": "C",
        }

    async def run(
        self,
        *arguments: str,
        cwd: Path,
        stdin: bytes = b"",
        remote: Remote | None = None,
        environment: Mapping[str, str] | None = None,
        messages: bool = False,
    ) -> bytes:
        variables = {**self._environment, **_settings(remote), **(environment or {})}
        return await run_git(arguments, cwd, variables, stdin, messages=messages)


async def run_git(
    arguments: Sequence[str],
    cwd: Path,
    environment: Mapping[str, str],
    stdin: bytes = b"",
    *,
    messages: bool = False,
) -> bytes:
    """Git's output, or with `messages`, its standard error, where a remote's words go."""
    # Not asyncio's own: uvloop would copy the whole server to fork, and answer nobody meanwhile.
    process = subprocess.Popen(  # noqa: ASYNC220
        ["git", *arguments],
        cwd=cwd,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    own_thread = ThreadPoolExecutor(1, "git")  # Long fetches would use up the shared ones.
    ended = asyncio.wrap_future(own_thread.submit(process.communicate, stdin))
    own_thread.shutdown(wait=False)
    try:
        async with asyncio.timeout(TIMEOUT):
            output, errors = await asyncio.shield(ended)
    except TimeoutError:
        raise GitFailed(-1, f"git {arguments[0]} took over {TIMEOUT} s") from None
    finally:
        if not ended.done():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGTERM)
            await ended
    if process.returncode:
        said = (errors + output[-2000:]).decode(errors="replace")
        raise GitFailed(process.returncode, said.strip()[-4000:], output)
    return errors if messages else output


def _settings(remote: Remote | None) -> dict[str, str]:
    """Configuration goes in the environment, so that no token is in a file or in `ps`."""
    settings = dict(_SETTINGS)
    if remote and remote.token:
        login = base64.b64encode(f"{remote.username}:{remote.token}".encode()).decode()
        settings["http.extraHeader"] = f"Authorization: Basic {login}"
    environment = {"GIT_CONFIG_COUNT": str(len(settings))}
    for index, (key, value) in enumerate(settings.items()):
        environment |= {f"GIT_CONFIG_KEY_{index}": key, f"GIT_CONFIG_VALUE_{index}": value}
    return environment
