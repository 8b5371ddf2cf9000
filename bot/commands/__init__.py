"""The verbs. Each is a module; this list is the only other place that names them."""

from bot.commands import cancel, fix, help, retry, status  # noqa: A004
from bot.commands.command import Command

COMMANDS: tuple[Command, ...] = (
    fix.COMMAND,
    status.COMMAND,
    cancel.COMMAND,
    retry.COMMAND,
    help.COMMAND,
)
