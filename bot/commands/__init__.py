"""The verbs. Each is a module; this list is the only other place that names them."""

from bot.commands import (
    approve,
    ask,
    cancel,
    deny,
    fix,
    forget,
    help,  # noqa: A004
    pause,
    plan,
    remember,
    resume,
    retry,
    review,
    revise,
    scan,
    status,
    steer,
)
from bot.commands.command import Command

COMMANDS: tuple[Command, ...] = (
    fix.COMMAND,
    plan.COMMAND,
    ask.COMMAND,
    review.COMMAND,
    scan.COMMAND,
    approve.COMMAND,
    deny.COMMAND,
    revise.COMMAND,
    status.COMMAND,
    cancel.COMMAND,
    retry.COMMAND,
    pause.COMMAND,
    resume.COMMAND,
    remember.COMMAND,
    forget.COMMAND,
    help.COMMAND,
    steer.COMMAND,
)
