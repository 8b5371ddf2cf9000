"""A Slack thread, with its logs and screenshots, as a task's context."""

from collections.abc import Iterator
from typing import Any

from bot.attaching import MAX_FILE_BYTES, MAX_FILES, Context, attach
from bot.slack.client import Slack, SlackSaysNo
from bot.slack.incoming import Incoming
from bot.slack.text import as_typed
from core.threads import Post

__all__ = ["Context", "read_context"]

_SHOWN = ("pretext", "title", "text", "fields", "value", "blocks", "elements")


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
            content = await slack.download(url, MAX_FILE_BYTES)
            attach(context, file.get("name") or "", content, author)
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
