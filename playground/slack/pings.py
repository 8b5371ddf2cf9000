"""Whom a message would notify. Where Slack's behaviour is unconfirmed, it is assumed to notify."""

import re
from collections.abc import Iterator
from typing import Any

from playground.slack.records import Json

MENTION = re.compile(r"<(!(?:channel|here|everyone|subteam\^\w+)|@[UW]\w+)(?:\|[^>]*)?>")
BARE = re.compile(r"(?<!\w)@(channel|here|everyone)\b")


def pings(content: Json, *, link_names: bool = False) -> list[str]:
    """With `link_names`, a bare `@here` counts in the top-level text too."""
    texts = [(content.get("text", ""), link_names), *_texts(content.get("blocks"))]
    found = []
    for text, parsed in texts:
        found += [f"<{name}>" for name in MENTION.findall(text)]
        if parsed:
            found += [f"<!{name}>" for name in BARE.findall(text)]
    return list(dict.fromkeys(found))


def _texts(node: Any) -> Iterator[tuple[str, bool]]:
    if isinstance(node, dict) and node.get("type") in ("mrkdwn", "markdown"):
        yield node["text"], not node.get("verbatim")
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _texts(child)
