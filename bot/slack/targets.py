"""Finding the repository or issue that a command in Slack names."""

import re
from dataclasses import dataclass

from bot.commands.addressing import Audience

_NAME = r"([\w-]{1,39}/[\w.-]{0,99}[\w-])"
_SHORT = re.compile(rf"{_NAME}(?:#(\d{{1,9}}))?", re.ASCII)


@dataclass(frozen=True)
class Target:
    repository: str
    number: int | None = None
    in_passing: bool = False
    """Named further on in the sentence, where it may be only an example."""


def take_targets(text: str, web_url: str, audience: Audience) -> tuple[str, list[Target]]:
    """The text without a target right after its verb, and the targets that its first line names.

    Further on, `a/b` is more likely a path, and counts only if it could be one of our repositories.
    """
    link = re.compile(
        rf"{re.escape(web_url)}/{_NAME}(?:/(?:issues|pull)/(\d{{1,9}})\S*|/)?", re.I | re.A
    )
    first_line, newline, more = text.partition("\n")
    words, targets = first_line.split(" "), []
    spoken = [index for index, word in enumerate(words) if word][1:]
    for index in spoken:
        word = words[index].strip("`()").rstrip(".,:;?!")
        if not (found := link.fullmatch(word) or _SHORT.fullmatch(word)):
            continue
        target = Target(found[1], int(found[2]) if found[2] else None)
        if index == spoken[0]:
            return " ".join(words[:index] + words[index + 1 :]) + newline + more, [target]
        if audience.serves(target.repository):
            targets.append(Target(target.repository, in_passing=True))
    return text, list(dict.fromkeys(targets))
