"""The verbs. Each is a module; this list is the only other place that names them."""

from bot.commands import approve, ask, cancel, deny, fix, help, plan, retry, revise, status, steer  # noqa: A004
from bot.commands.command import Command

COMMANDS: tuple[Command, ...] = (
    fix.COMMAND,
    plan.COMMAND,
    ask.COMMAND,
    approve.COMMAND,
    deny.COMMAND,
    revise.COMMAND,
    status.COMMAND,
    cancel.COMMAND,
    retry.COMMAND,
    help.COMMAND,
    steer.COMMAND,
)
