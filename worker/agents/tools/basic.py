"""The built-in agent's tools. Each one, file tools included, acts through the sandbox."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from core.policy.actions import Action
from core.policy.policy import Policy
from core.text.shortening import keep_ends
from worker.sandbox.protocol import Completed, Network, Shell

MAX_OUTPUT = 16_000
MAX_FILE_BYTES = 5_000_000
_FILE_SECONDS = 60


class ToolError(Exception):
    """The call did not work. The message goes back to the model."""


@dataclass(frozen=True)
class Reach:
    shell: Shell
    network: Network
    read_only: bool


class Tool(BaseModel):
    """An instance is one call. The docstring and the fields are what the model is shown."""

    model_config = ConfigDict(extra="ignore", use_attribute_docstrings=True)
    name: ClassVar[str]
    writes: ClassVar[bool] = False

    @property
    def subject(self) -> str:
        """What people are shown of the call: its first argument."""
        return str(getattr(self, next(iter(type(self).model_fields))))

    @property
    def shown(self) -> str:
        """All of the call, for someone who must approve it."""
        return "\n".join(f"{name}: {value}" for name, value in self)

    def actions(self, policy: Policy, tree: str) -> list[Action]:
        """What the rules are asked about. Most tools read or write one path."""
        path = getattr(self, "path", ".").removeprefix(f"{tree}/")
        return [policy.touching("write" if self.writes else "read", path, self.name)]

    @abstractmethod
    async def run(self, reach: Reach) -> str: ...

    @classmethod
    def parameters(cls) -> dict[str, Any]:
        schema = cls.model_json_schema()
        for field in schema["properties"].values():
            field.pop("title", None)
        return {key: schema[key] for key in ("type", "properties", "required")}


def _no_nul(text: str) -> str:
    if "\0" in text:
        raise ValueError("must not hold a NUL character")
    return text


Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9.-]{0,252}$")]
Argument = Annotated[str, Field(max_length=30_000), AfterValidator(_no_nul)]


class Bash(Tool):
    """Run a bash command at the repository's root. Long output is cut in the middle."""

    name = "bash"
    writes = True
    command: Argument
    timeout: int = Field(default=300, ge=1, le=1200)
    """Seconds until it is killed."""
    hosts: list[Host] = Field(default=[], max_length=10)
    """Hosts beyond the repository's own that it must reach. A person is asked first: use rarely."""

    @property
    def shown(self) -> str:
        return self.command

    def actions(self, policy: Policy, tree: str) -> list[Action]:
        return [*policy.running(self.command), *map(policy.connecting, self.hosts)]

    async def run(self, reach: Reach) -> str:
        argv = ["bash", "-c", self.command]
        done = await reach.shell.run(
            argv, timeout=self.timeout, network=reach.network, read_only=reach.read_only
        )
        notes = [keep_ends(done.text, MAX_OUTPUT).rstrip()]
        if done.blocked_hosts:
            notes.append(f"[no network access to: {', '.join(done.blocked_hosts)}]")
        if done.ok:
            return "\n".join(notes) or "[no output]"
        ending = (
            f"killed after {self.timeout} s" if done.timed_out else f"exit code {done.exit_code}"
        )
        raise ToolError("\n".join([*notes, f"[{ending}]"]).lstrip())


class ReadFile(Tool):
    """Read a text file, with line numbers. A long one comes a part at a time."""

    name = "read_file"
    path: Argument
    start_line: int = Field(default=1, ge=1)
    max_lines: int = Field(default=400, ge=1)

    async def run(self, reach: Reach) -> str:
        text, _ = await _read(reach, self.path)
        lines = text.removesuffix("\n").split("\n")
        shown: list[str] = []
        room = MAX_OUTPUT
        for number, line in enumerate(lines[self.start_line - 1 :], self.start_line):
            row = f"{number}\t{line.removesuffix(chr(13))[:2000]}"
            room -= len(row) + 1
            if room < 0 or len(shown) == self.max_lines:
                shown.append(f"[{len(lines)} lines in all; go on with start_line={number}]")
                break
            shown.append(row)
        return "\n".join(shown) or f"[the file has only {len(lines)} lines]"


class WriteFile(Tool):
    """Create a file, with its folders, or replace all of one."""

    name = "write_file"
    writes = True
    path: Argument
    content: str

    async def run(self, reach: Reach) -> str:
        await _write(reach, self.path, self.content.encode())
        return f"Wrote {self.path}."


class EditFile(Tool):
    """Replace exact text in a file. Its encoding and line endings are kept."""

    name = "edit_file"
    writes = True
    path: Argument
    old_string: str = Field(min_length=1)
    """With enough around it to match one place only, and without line numbers."""
    new_string: str
    replace_all: bool = False

    async def run(self, reach: Reach) -> str:
        text, encoding = await _read(reach, self.path)
        old, new = self.old_string, self.new_string
        if text.count("\r\n") * 2 > text.count("\n"):
            old, new = (part.replace("\r\n", "\n").replace("\n", "\r\n") for part in (old, new))
        count = text.count(old)
        if count == 0:
            raise ToolError("old_string is not in the file. Read it again and copy it exactly.")
        if count > 1 and not self.replace_all:
            raise ToolError(f"old_string is in {count} places. Give more of it, or replace_all.")
        try:
            await _write(reach, self.path, text.replace(old, new).encode(encoding))
        except UnicodeEncodeError:
            raise ToolError("The file is not UTF-8, and cannot hold new_string.") from None
        return f"Edited {self.path}."


class Search(Tool):
    """Find lines that match an extended regular expression, in files that git does not ignore."""

    name = "search"
    pattern: Argument
    path: Argument = "."
    """A folder, a file or a glob such as *.py."""

    async def run(self, reach: Reach) -> str:
        argv = ["git", "grep", "--untracked", "-nIE", "-e", self.pattern, "--", self.path]
        done = await reach.shell.run(argv, timeout=_FILE_SECONDS)
        if done.exit_code == 1 and not done.output:
            return "[no matches]"
        lines = _checked(done).decode(errors="replace").splitlines()
        return keep_ends("\n".join(line[:300] for line in lines), MAX_OUTPUT)


class AskUser(Tool):
    """Ask the maintainers a question, when the work cannot go on without their answer."""

    name = "ask_user"
    question: str = Field(min_length=1, max_length=5000)

    @property
    def shown(self) -> str:
        return self.question

    async def run(self, reach: Reach) -> str:
        raise ToolError("Only a person can answer this.")


TOOLS: tuple[type[Tool], ...] = (Bash, ReadFile, WriteFile, EditFile, Search, AskUser)


async def _read(reach: Reach, path: str) -> tuple[str, str]:
    """A file's text, and the encoding that gives back its bytes."""
    argv = ["sh", "-c", f'head -c {MAX_FILE_BYTES + 1} < "$1"', "read", path]
    done = await reach.shell.run(argv, timeout=_FILE_SECONDS, max_output=2 * MAX_FILE_BYTES)
    content = _checked(done)
    if len(content) > MAX_FILE_BYTES or b"\0" in content:
        raise ToolError(f"{path} is binary or over {MAX_FILE_BYTES:,} bytes. Use bash.")
    try:
        return content.decode(), "utf-8"
    except UnicodeDecodeError:
        return content.decode("latin-1"), "latin-1"


async def _write(reach: Reach, path: str, content: bytes) -> None:
    argv = ["sh", "-c", 'mkdir -p -- "$(dirname -- "$1")" && cat > "$1"', "write", path]
    _checked(await reach.shell.run(argv, stdin=content, timeout=_FILE_SECONDS))


def _checked(done: Completed) -> bytes:
    if not done.ok:
        raise ToolError(keep_ends(done.text.strip(), 2000) or "It did not finish.")
    return done.output
