"""What several verbs take."""

import sys
from typing import Annotated

import typer

from bot.cli.client import completion
from bot.cli.client.exits import Exit, Stop

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
TaskId = Annotated[
    str, typer.Argument(metavar="TASK", help="The task's id.", autocompletion=completion.task_ids)
]
Timeout = Annotated[
    int | None,
    typer.Option(
        min=1, max=31_536_000, metavar="SECONDS", help="Stop waiting, and exit with 6, after this."
    ),
]


def text_of(given: str, most: int) -> str:
    """The argument itself, or for `-`, standard input."""
    if given == "-":
        from core.text.decoding import Undecodable, decode

        content = sys.stdin.buffer.read(4 * most + 5)
        if len(content) > 4 * most + 4:
            raise _too_long(most)
        try:
            given = decode(content)
        except Undecodable as error:
            raise Stop(Exit.USAGE, f"Standard input, line {error.line}, {error}.") from None
    if not (text := given.strip()):
        raise Stop(Exit.USAGE, "The text is empty.")
    if len(text) > most:
        raise _too_long(most)
    return text


def _too_long(most: int) -> Stop:
    return Stop(Exit.USAGE, f"The text is longer than {most:,} characters.")
