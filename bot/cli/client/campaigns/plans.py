"""From a campaign's file to the body that starts it."""

import re
import sys
from pathlib import Path

from bot.cli.client.exits import Exit, Stop
from bot.cli.client.transport import Json
from core.campaigns import MAX_TARGETS, Plan
from core.config.reading import Room, read_as
from core.failures import Refused

_ROOM = Room(size=900 * 1024, nodes=2 * MAX_TARGETS)
"""For the longest list of names, and within what the API takes."""


def read(file: str) -> Json:
    try:
        plan = read_as(Plan, _content(file), file, _ROOM, _defaults(file))
    except Refused as refused:
        said = f"{'Standard input' if file == '-' else file} cannot be used."
        raise Stop(Exit.USAGE, said, lines=refused.failure.output.splitlines()) from None
    return plan.model_dump(mode="json", exclude_defaults=True)


def _content(file: str) -> bytes:
    if file == "-":
        return sys.stdin.buffer.read(_ROOM.size + 1)
    try:
        with Path(file).open("rb") as stream:
            return stream.read(_ROOM.size + 1)
    except OSError as error:
        raise Stop(Exit.USAGE, f"{file} cannot be read: {error.strerror}.") from None


def _defaults(file: str) -> dict[str, object]:
    """A stem is never cut to fit: two files of one name would share their pull requests."""
    name = re.sub(r"[ .]", "-", Path(file).stem.lower())
    usable = Path(file).is_file() and re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", name)
    return {"name": name} if usable else {}
