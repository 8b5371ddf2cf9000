"""A verb's syntax, permission and help, declared once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from bot.commands.options import Option
from core.store.database import Tx
from core.tasks import Options
from core.threads import Discussion, Request


class Access(IntEnum):
    NONE = 0
    READ = 1
    WRITE = 2
    ADMIN = 3


@dataclass(frozen=True)
class Call:
    """One use of a verb, by somebody who is allowed to."""

    request: Request
    text: str
    options: Options
    discussion: Discussion
    """Empty unless the command `reads_thread`."""
    prefix: str
    commands: Sequence["Command"]


@dataclass(frozen=True)
class Command:
    verb: str
    summary: str
    run: Callable[[Tx, Call], str | None]
    """Commits with the end of its request, so it happens once. Returns any reply."""
    examples: tuple[str, ...]
    argument: str = ""
    options: tuple[Option, ...] = ()
    needs: Access = Access.WRITE
    reads_thread: bool = False

    @property
    def usage(self) -> str:
        return f"{self.verb} {self.argument}".strip()
