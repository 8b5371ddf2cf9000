"""The one parser: from what follows the prefix to a typed command, or a typed mistake."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bot.commands.command import Command
from bot.commands.options import Option, as_options
from bot.wording import replies
from core.orders import Options
from core.text.cleaning import clean

MAX_TEXT = 10_000

# Keyboards and word processors curl quotes, and turn two hyphens into a dash.
_QUOTED = r"""`[^`]*`|"[^"]*"|'[^']*'|[“„][^“”„]*[”“]|‘[^‘’]*’"""  # noqa: RUF001
_OPTION = r"(?P<dash>--|[—–]-?)(?P<name>[a-zA-Z][\w-]*)"  # noqa: RUF001
_WORD = re.compile(
    rf"{_OPTION}(?:=(?P<value>{_QUOTED}|\S*))?(?!\S)|(?:{_QUOTED})(?!\S)|`[^`]*`\S*|\S+"
)


class Mistake(Exception):
    """The message names the problem, for the person who made it."""


@dataclass(frozen=True)
class Invocation:
    command: Command
    text: str
    options: Options
    among: Sequence[Command] = ()
    """All that could have been said there."""


def parse(addressed: str, commands: Sequence[Command], prefix: str) -> Invocation:
    if len(addressed) > MAX_TEXT:
        raise Mistake(replies.too_long(MAX_TEXT))
    by_verb = {command.verb: command for command in commands}
    word, verb = first_word(addressed)
    if verb and verb in by_verb:
        command, rest = by_verb[verb], addressed.lstrip().removeprefix(word)
    elif likely := near_miss(verb, by_verb):
        raise Mistake(replies.not_a_command(word, likely, prefix))
    else:
        command, rest = by_verb[""], addressed
    first_line, _, more = rest.partition("\n")
    words, options = _take_options(first_line, command)
    text = clean(f"{words}\n{more}")
    if command.argument.isupper() and not text:
        raise Mistake(replies.text_missing(command.examples[0], prefix))
    return Invocation(command, text, options, commands)


def first_word(addressed: str) -> tuple[str, str]:
    """As it was typed, and as a verb."""
    word = next(iter(addressed.split(maxsplit=1)), "help")
    return word, word.lower().rstrip(".,:;!?").removeprefix("--")


def try_parse(addressed: str, commands: Sequence[Command], prefix: str) -> Invocation | Mistake:
    try:
        return parse(addressed, commands, prefix)
    except Mistake as mistake:
        return mistake


def near_miss(word: str, names: Iterable[str]) -> str | None:
    """The name that `word` is one slip from: a letter added, dropped, wrong or out of order."""
    if not 3 <= len(word) <= 30:
        return None
    return next((name for name in names if _one_slip(word, name)), None)


def _one_slip(a: str, b: str) -> bool:
    same = next(
        (i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b))
    )
    a, b = a[same:], b[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


def _take_options(line: str, command: Command) -> tuple[str, Options]:
    """Options may stand anywhere on the first line. The rest of it is the text."""
    known = {option.name: option for option in command.options}
    values: dict[str, object] = {}
    text: list[str] = []
    words = _WORD.finditer(line)
    for word in words:
        name = (word["name"] or "").lower().replace("_", "-")
        if option := known.get(name):
            if option.field in values:
                raise Mistake(replies.repeated_option(name))
            given = word["value"]
            if given is None and option.placeholder:
                following = next(words, None)
                given = following[0] if following and not following["name"] else ""
            values[option.field] = read_value(option, given)
            continue
        # Later in a sentence, an unknown `--word` is most likely what the request is about.
        likely = near_miss(name, known)
        if likely or (word["dash"] == "--" and not text):
            raise Mistake(
                replies.not_an_option(f"--{name}", command.usage.partition(" ")[0], likely)
            )
        text.append(word[0])
    return " ".join(text), as_options(values)


def read_value(option: Option, given: str | None) -> object:
    if not option.placeholder:
        if given is not None:
            raise Mistake(replies.bad_value(option.name, given, "must stand alone"))
        return True
    if given and re.fullmatch(_QUOTED, given):
        given = given[1:-1].strip()
    if not given:
        raise Mistake(replies.missing_value(option.name, option.example))
    try:
        return option.read(given)
    except ValueError as error:
        raise Mistake(replies.bad_value(option.name, given, str(error))) from None
