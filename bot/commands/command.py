"""A verb's syntax, permission and help, declared once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from bot.commands.options import Option
from core.failures import Failure
from core.limits import Limits
from core.orders import Options
from core.screening import Screen
from core.store.db.transaction import Tx
from core.threads import Discussion, Request, Thread


class Access(IntEnum):
    NONE = 0
    READ = 1
    WRITE = 2
    ADMIN = 3


class Declined(Exception):
    """Raised before a command has changed anything. The message is the reply."""


@dataclass(frozen=True)
class Call:
    """One use of a verb, by somebody who is allowed to."""

    request: Request
    text: str
    options: Options
    discussion: Discussion
    """Empty unless the command `reads_thread`."""
    objection: Failure | None
    """Why no task may start from this discussion."""
    limits: Limits
    prefix: str
    commands: Sequence["Command"]
    screen: Screen

    @property
    def subject(self) -> Thread:
        return self.request.subject or self.request.thread


@dataclass(frozen=True)
class Command:
    verb: str
    """Empty for the command that takes any other text."""
    summary: str
    run: Callable[[Tx, Call], str | None]
    """Commits with the end of its request, so it happens once. Returns any reply."""
    examples: tuple[str, ...]
    argument: str = ""
    """In brackets if it may be left out."""
    options: tuple[Option, ...] = ()
    needs: Access = Access.WRITE
    reads_thread: bool = False
    for_repository: bool = False
    """It is about no task, so in a chat its repository is found as a new task's is."""

    @property
    def usage(self) -> str:
        return f"{self.verb} {self.argument}".strip()
