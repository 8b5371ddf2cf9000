"""What the app may put in a message, however it is sent."""

from playground.slack.arguments import Arguments
from playground.slack.blocks import checked_blocks
from playground.slack.errors import SlackError
from playground.slack.pings import pings
from playground.slack.records import BOT_USER, Json, Message
from playground.slack.rules import exactly, shape, string
from playground.slack.workspace import FROM_BOT, Workspace

MAX_POSTED = 40_000
METADATA = shape("event_type", "event_payload", event_type=string(255), event_payload=exactly(dict))


def publish(
    workspace: Workspace, channel: str, arguments: Arguments, only_for: str | None = None
) -> Message:
    content = _content(arguments, FROM_BOT)
    notified = pings(content, link_names=_links_names(arguments, "none"))
    thread_ts = arguments.text("thread_ts")
    return workspace.post(channel, content, notified, thread_ts=thread_ts, only_for=only_for)


def revise(workspace: Workspace, message: Message, arguments: Arguments, *, merge: bool) -> None:
    """With `merge`, as in chat.update, text and blocks that are not given are kept."""
    dropped = () if merge else ("text", "blocks")
    kept = {name: value for name, value in message.body.items() if name not in dropped}
    message.body = _content(arguments, kept)
    message.body["edited"] = {"user": BOT_USER, "ts": workspace.next_ts()}
    parse = "client" if merge else "none"
    message.pings = pings(message.body, link_names=_links_names(arguments, parse))
    workspace.store.save(message)


def _content(arguments: Arguments, base: Json) -> Json:
    content = {**base, "text": arguments.text("text", base.get("text", ""))[:MAX_POSTED]}
    if "blocks" in arguments:
        content["blocks"] = checked_blocks(arguments.structure("blocks", "invalid_blocks_format"))
    if not content.get("blocks"):
        content.pop("blocks", None)
        if not content["text"]:
            raise SlackError("no_text")
    if "metadata" in arguments:
        content["metadata"] = arguments.structure("metadata", "invalid_metadata_format")
        if problems := list(METADATA(content["metadata"], "/metadata")):
            raise SlackError("invalid_metadata_schema", *problems)
    return content


def _links_names(arguments: Arguments, default_parse: str) -> bool:
    return arguments.flag("link_names") or arguments.text("parse", default_parse) != "none"
