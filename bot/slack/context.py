"""A Slack thread, with its logs and screenshots, as a task's context."""

import base64
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from bot.slack.client import Slack, SlackSaysNo
from bot.slack.incoming import Incoming
from bot.slack.text import as_typed
from core.text.cleaning import visible
from core.text.decoding import decode
from core.text.shortening import one_line
from core.threads import Image, Post

MAX_FILES = 10
MAX_IMAGES = 4
MAX_FILE_BYTES = 3_500_000

_SHOWN = ("pretext", "title", "text", "fields", "value", "blocks", "elements")
_IMAGES = {b"\x89PNG\r\n": "image/png", b"\xff\xd8\xff": "image/jpeg", b"GIF8": "image/gif"}


@dataclass
class Context:
    posts: list[Post] = field(default_factory=list)
    images: list[Image] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    begins_with_a_report: bool = False
    """And not with a command, or with a message of the bot's."""


async def read_context(slack: Slack, asked: Incoming) -> Context:
    """As it stood at the mention, without the bot's own messages."""
    us, context, files = await slack.identity(), Context(), 0
    try:
        thread = slack.messages("conversations.replies", channel=asked.channel, ts=asked.root)
        messages = {m["ts"]: m async for m in thread if float(m["ts"]) <= asked.at}
    except SlackSaysNo as refusal:
        return Context(notices=[f"The Slack thread could not be read ({refusal.error})."])
    for ts, message in messages.items():
        if message.get("user") == us.user:
            continue
        author = message.get("user") or message.get("username") or "an app"
        if us.is_outsider(message.get("user_team") or message.get("team")):
            author += ", from outside this workspace"
        if ts == asked.message:
            context.posts.append(Post(author=author, text=as_typed(asked.text)))
        elif float(message.get("edited", {}).get("ts", 0)) > asked.at:
            context.notices.append("A message that was edited after the request was left out.")
        else:
            context.posts.append(Post(author=author, text=as_typed(said := _all_text(message))))
            context.begins_with_a_report |= ts == asked.root and f"<@{us.user}" not in said
        for file in message.get("files", []):
            files += 1
            url = file.get("url_private", "") if files <= MAX_FILES else ""
            _attach(context, file, await slack.download(url, MAX_FILE_BYTES), author)
    return context


def _all_text(message: Any) -> str:
    """Alerts and forwarded messages keep their content in blocks and attachments."""
    blocks = [block for block in message.get("blocks", []) if block.get("type") != "rich_text"]
    parts = _strings([message.get("text"), blocks, message.get("attachments")], depth=8)
    return "\n".join(dict.fromkeys(filter(None, parts)))


def _strings(value: Any, depth: int) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list) and depth:
        items = [value.get(key) for key in _SHOWN] if isinstance(value, dict) else value
        yield from (text for item in items for text in _strings(item, depth - 1))


def _reads_as_text(text: str) -> bool:
    odd = len(text) - len(visible(text)) + text.count("\ufffd")
    return "\0" not in text and odd * 5 < len(text)


def _attach(context: Context, file: Any, content: bytes | None, author: str) -> None:
    name = one_line(file.get("name") or "a file", 100)
    kind = next((k for magic, k in _IMAGES.items() if content and content.startswith(magic)), None)
    if content and len(content) <= MAX_FILE_BYTES:
        if kind and len(context.images) < MAX_IMAGES:
            context.images.append(Image(media_type=kind, data=base64.b64encode(content).decode()))
            context.posts.append(Post(author=author, text=f"Attached the image {name}."))
            return
        if not kind and _reads_as_text(text := decode(content, guess=True)):
            fence = "~" * 12  # As code, so that nothing in a log is taken for hidden markup.
            context.posts.append(
                Post(author=author, text=f"Attached {name}:\n{fence}\n{text}\n{fence}")
            )
            return
    context.notices.append(f"The attachment {name} could not be read.")
