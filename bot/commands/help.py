"""`help`: list the commands, from their own declarations."""

from collections.abc import Sequence

from bot.commands.command import Call, Command
from core.store.db.transaction import Tx


def tables(commands: Sequence[Command], prefix: str) -> str:
    """Also the tables in docs/commands.md; a test keeps the two alike."""
    verbs = [f"| `{prefix} {command.usage}` | {command.summary} |" for command in commands]
    options = [
        f"| `{option.usage}` | {option.summary} | "
        + ", ".join(
            f"`{command.verb or command.argument}`"
            for command in commands
            if option in command.options
        )
        + " |"
        for option in dict.fromkeys(option for command in commands for option in command.options)
    ]
    first = ["| Command | What it does |", "|---|---|", *verbs]
    return "\n".join([*first, "", "| Option | What it does | For |", "|---|---|---|", *options])


def run(tx: Tx, call: Call) -> str:
    example = f"For example: `{call.prefix} {call.commands[0].examples[-1]}`"
    return f"{tables(call.commands, call.prefix)}\n\n{example}"


COMMAND = Command(verb="help", summary="Shows this list.", examples=("help",), run=run)
