"""A work tree's files and package managers, reached through the sandbox only."""

import codecs
from collections.abc import Mapping, Sequence

from core.text.shortening import keep_ends
from worker.sandbox.protocol import Network, Shell
from worker.scanners.dependencies.pins import MAX_FILE_BYTES

_TOOL_SECONDS = 300
_READ = 'test -f "$1" && test ! -L "$1" && exec cat "$1"'


class BumpFailed(Exception):
    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Editor:
    """Remembers each file as it was first read. Text keeps its byte-order mark and line ends."""

    def __init__(self, shell: Shell, network: Network) -> None:
        self._shell = shell
        self._network = network
        self._originals: dict[str, bytes] = {}

    async def find(self, path: str) -> str | None:
        argv = ["sh", "-c", _READ, "sh", f"./{path}"]
        read = await self._shell.run(
            argv, timeout=30, max_output=MAX_FILE_BYTES, merge_errors=False
        )
        if read.omitted:
            raise BumpFailed(f"{path} is larger than {MAX_FILE_BYTES >> 20} MB.")
        if not read.ok:
            return None
        try:
            text = read.output.decode(*_codec(read.output))
        except UnicodeError:
            raise BumpFailed(f"{path} is damaged text. Save it as UTF-8.") from None
        self._originals.setdefault(path, read.output)
        return text

    async def read(self, path: str) -> str:
        if (text := await self.find(path)) is None:
            raise BumpFailed(f"{path} is missing, or is a link.")
        return text

    async def write(self, path: str, text: str) -> None:
        await self._put(path, text.encode(*_codec(self._originals[path])))

    async def undo(self) -> None:
        for path, content in self._originals.items():
            await self._put(path, content)

    async def tool(
        self,
        folder: str,
        argv: Sequence[str],
        stdin: str = "",
        environment: Mapping[str, str] | None = None,
    ) -> str:
        completed = await self._shell.run(
            ["sh", "-c", 'cd "$1" && shift && exec "$@"', "sh", f"./{folder}", *argv],
            timeout=_TOOL_SECONDS,
            stdin=stdin.encode(errors="replace"),
            network=self._network,
            environment=environment,
            merge_errors=False,
        )
        name = argv[0]
        if completed.ok:
            return completed.text
        if completed.exit_code == 127:
            raise BumpFailed(f"This takes {name}, which is not installed on the worker.")
        if completed.timed_out:
            raise BumpFailed(f"{name} did not finish in {_TOOL_SECONDS} seconds.")
        if completed.blocked_hosts:
            raise BumpFailed(f"{name} may not reach {', '.join(completed.blocked_hosts)}.")
        said = (completed.errors or completed.output).decode(errors="replace").strip()
        raise BumpFailed(f"{name} failed: {keep_ends(said, 1000)}")

    async def _put(self, path: str, content: bytes) -> None:
        argv = ["sh", "-c", 'cat > "$1"', "sh", f"./{path}"]
        if not (await self._shell.run(argv, timeout=30, stdin=content)).ok:
            raise BumpFailed(f"{path} cannot be written.")


def _codec(content: bytes) -> tuple[str, str]:
    """One that gives the same bytes back. A legacy code page passes through as stray bytes."""
    for mark, name in (
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ):
        if content.startswith(mark):
            return name, "surrogatepass"
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le", "surrogatepass"
    return "utf-8", "surrogateescape"
