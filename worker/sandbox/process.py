"""One child process, with a deadline and bounded output."""

import asyncio
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from worker.sandbox.protocol import Completed

_CHUNK = 65536
_PIPE_CAPACITY = 1 << 20


class Kept:
    """The first and the last bytes of a stream, `limit` in all."""

    def __init__(self, limit: int) -> None:
        self._head, self._tail = bytearray(), bytearray()
        self._head_limit, self._tail_limit = limit // 2, limit - limit // 2
        self.omitted = 0

    @property
    def content(self) -> bytes:
        return bytes(self._head + self._tail)

    def add(self, data: bytes) -> None:
        room = self._head_limit - len(self._head)
        self._head += data[:room]
        self._tail += data[room:]
        excess = max(0, len(self._tail) - self._tail_limit)
        del self._tail[:excess]
        self.omitted += excess


class Capture(Kept):
    """What is kept of a pipe."""

    def __init__(self, pipe: IO[bytes], limit: int) -> None:
        super().__init__(limit)
        self._pipe = pipe
        os.set_blocking(pipe.fileno(), False)
        asyncio.get_running_loop().add_reader(pipe.fileno(), self._read)

    def close(self) -> None:
        """Take what is in the pipe, without waiting for a stray process that still holds it."""
        for _ in range(_PIPE_CAPACITY // _CHUNK):
            if not self._read():
                break
        asyncio.get_running_loop().remove_reader(self._pipe.fileno())
        self._pipe.close()

    def _read(self) -> bool:
        try:
            data = os.read(self._pipe.fileno(), _CHUNK)
        except BlockingIOError:
            return False
        if not data:
            asyncio.get_running_loop().remove_reader(self._pipe.fileno())
            return False
        self.add(data)
        return True


@contextmanager
def nameless_file(content: bytes = b"") -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as file:
        file.write(content)
        file.seek(0)
        yield file


class Process:
    """Starts at once, as the leader of a new process group. `finish` must be awaited.

    It is started on the loop's own thread because Linux sends the parent-death signal when the
    starting *thread* ends, and with `Popen` because uvloop would copy the whole server to fork.
    """

    def __init__(
        self,
        argv: Sequence[str],
        *,
        environment: Mapping[str, str],
        folder: Path = Path("/"),
        stdin: bytes = b"",
        pass_fds: Sequence[int] = (),
        max_output: int = 100_000,
        merge_errors: bool = True,
        streams: tuple[int, int] | None = None,
    ) -> None:
        """With `streams` as its input and output, only what it says on standard error is kept."""
        self._started = time.monotonic()
        with ExitStack() as stack:
            given = stack.enter_context(nameless_file(stdin)) if stdin else subprocess.DEVNULL
            self._child = subprocess.Popen(
                argv,
                env=environment,
                cwd=folder,
                stdin=streams[0] if streams else given,
                stdout=streams[1] if streams else subprocess.PIPE,
                stderr=subprocess.STDOUT if merge_errors and not streams else subprocess.PIPE,
                pass_fds=pass_fds,
                start_new_session=True,
            )
        pipes = (self._child.stdout, self._child.stderr)
        self._captures = [Capture(pipe, max_output) for pipe in pipes if pipe]
        self._ended = asyncio.Event()
        threading.Thread(target=self._reap, args=[asyncio.get_running_loop()], daemon=True).start()

    def kill(self) -> None:
        # macOS answers with a permission error when only zombies are left.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._child.pid, signal.SIGKILL)

    async def finish(self, timeout: float) -> Completed:
        timed_out = False
        try:
            async with asyncio.timeout(timeout):
                await self._ended.wait()
        except TimeoutError:
            timed_out = True
        finally:
            self.kill()
            try:
                await self._ended.wait()
            finally:
                for capture in self._captures:
                    capture.close()
        output, *errors = self._captures
        code = self._child.returncode
        return Completed(
            exit_code=code if code >= 0 else 128 - code,
            output=output.content,
            errors=errors[0].content if errors else b"",
            omitted=output.omitted,
            timed_out=timed_out,
            seconds=time.monotonic() - self._started,
        )

    def _reap(self, loop: asyncio.AbstractEventLoop) -> None:
        self._child.wait()
        with suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(self._ended.set)


def refusal(argv: Sequence[str]) -> Completed | None:
    """A shell's answer to a command that the system would not even start."""
    if any("\0" in argument for argument in argv):
        problem = b"The command contains a NUL byte.\n"
    elif any(len(argument.encode(errors="replace")) >= 128 * 1024 for argument in argv):
        problem = b"The command is too long. Put it in a file and run that.\n"
    else:
        return None
    return Completed(exit_code=126, output=problem)
