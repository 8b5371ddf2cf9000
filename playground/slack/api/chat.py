"""The methods that post, change and react to messages."""

from playground.slack import content
from playground.slack.arguments import Arguments
from playground.slack.errors import SlackError
from playground.slack.hub import SlackHub
from playground.slack.records import BOT_USER, DIRECT, Json, Message

MAX_UPDATED = 4000


def post_message(hub: SlackHub, arguments: Arguments) -> Json:
    channel = DIRECT.get(arguments.text("channel")) or arguments.channel()
    message = content.publish(hub.workspace, channel.id, arguments)
    return {"channel": channel.id, "ts": message.ts, "message": message.body}


def post_ephemeral(hub: SlackHub, arguments: Arguments) -> Json:
    channel, user = arguments.channel(), arguments.user()
    if channel.user not in (None, user):
        raise SlackError("user_not_in_channel")
    return {"message_ts": content.publish(hub.workspace, channel.id, arguments, user).ts}


def update(hub: SlackHub, arguments: Arguments) -> Json:
    message = _message(hub, arguments, "ts")
    if message.body["user"] != BOT_USER:
        raise SlackError("cant_update_message")
    if len(arguments.text("text")) > MAX_UPDATED:
        raise SlackError("msg_too_long")
    content.revise(hub.workspace, message, arguments, merge=True)
    body = message.body
    return {"channel": message.channel, "ts": message.ts, "text": body["text"], "message": body}


def delete(hub: SlackHub, arguments: Arguments) -> Json:
    message = _message(hub, arguments, "ts")
    if message.body["user"] != BOT_USER:
        raise SlackError("cant_delete_message")
    hub.workspace.delete(message)
    return {"channel": message.channel, "ts": message.ts}


def add_reaction(hub: SlackHub, arguments: Arguments) -> Json:
    message, name = _message(hub, arguments, "timestamp"), arguments.required("name")
    if ":" in name.partition("::")[0] or not name.isascii():
        raise SlackError("invalid_name")
    reactions = message.body.setdefault("reactions", [])
    if any(each["name"] == name for each in reactions):
        raise SlackError("already_reacted")
    reactions.append({"name": name, "users": [BOT_USER], "count": 1})
    hub.workspace.store.save(message)
    return {}


def _message(hub: SlackHub, arguments: Arguments, key: str) -> Message:
    message = hub.workspace.find(arguments.channel().id, arguments.required(key))
    if message is None:
        raise SlackError("message_not_found")
    return message
