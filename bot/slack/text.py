"""Reading Slack's notation as the person typed it."""

import re

from core.text.cleaning import visible

_ANGLED = re.compile(r"<((?:[@#!]|[a-z]{2,20}:(?!:))[^<>|\s]*+)(?:\|([^<>]*+))?>")
_CODE = re.compile(r"```.*?```|`[^`\n]*+`", re.DOTALL)
_GREETING = "(?:hey|hi|hello|ok|okay|please)"


def as_typed(wire: str) -> str:
    """Links are unwrapped before entities are, or a typed `<` would look like one."""
    text = _ANGLED.sub(lambda found: _unwrapped(found[1], found[2]), wire)
    return visible(text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))


def said_to(bot: str, wire: str, prefix: str) -> str | None:
    """What follows the mention, or all of it if there is none.

    None if the bot is only spoken of: "don't let @bot approve this" must not approve.
    """
    mention = rf"<@{re.escape(bot)}(?:\|[^<>]*+)?>"
    own_words = _CODE.sub(lambda found: "\0" * len(found[0]), wire)
    if found := re.search(rf"(?im)^[ \xa0]*+(?:{_GREETING}[,!]? )?{mention}[:,]?", own_words):
        wire = wire[found.end() :]
    elif re.search(mention, wire):
        return None
    return re.sub(rf"(?i)\A{re.escape(prefix)}(?!\S)", "", as_typed(wire).strip()).strip()


def _unwrapped(target: str, label: str | None) -> str:
    if target[:1] in ("@", "#", "!"):
        sign = "#" if target[0] == "#" else "@"
        return sign + (label or target[1:]).removeprefix("@")
    # Slack makes a link of anything like a domain, such as `setup.py`. The label is what was typed.
    return label if label and target.partition(":")[2].lstrip("/") == label else target
