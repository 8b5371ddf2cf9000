"""Every Web API method, and the token that each needs."""

from collections.abc import Callable

from playground.slack.api import chat, conversations
from playground.slack.arguments import Arguments
from playground.slack.errors import SlackError
from playground.slack.hub import SlackHub
from playground.slack.records import BOT, BOT_NAME, BOT_USER, NAMES, TEAM, Json, team_of


def auth_test(hub: SlackHub, arguments: Arguments) -> Json:
    team = {"url": f"{hub.workspace.url}/", "team": "Playground", "team_id": TEAM}
    bot = {"user": BOT_NAME, "user_id": BOT_USER, "bot_id": BOT}
    return {**team, **bot, "is_enterprise_install": False}


def user_info(hub: SlackHub, arguments: Arguments) -> Json:
    user = arguments.user()
    name = NAMES[user]
    return {
        "user": {
            "id": user,
            "team_id": team_of(user),
            "name": name,
            "real_name": name,
            "profile": {"display_name": name, "real_name": name, "team": team_of(user)},
            "is_bot": user == BOT_USER,
            **dict.fromkeys(("deleted", "is_restricted", "is_ultra_restricted"), False),
        }
    }


def open_view(hub: SlackHub, arguments: Arguments) -> Json:
    view = arguments.structure("view", "invalid_arguments")
    return {"view": hub.surfaces.open(arguments.required("trigger_id"), view)}


def publish_view(hub: SlackHub, arguments: Arguments) -> Json:
    view = arguments.structure("view", "invalid_arguments")
    return {"view": hub.surfaces.publish(arguments.user("user_id"), view)}


def open_connection(hub: SlackHub, arguments: Arguments) -> Json:
    base = hub.workspace.url.replace("http", "ws", 1)
    return {"url": f"{base}/socket/link?ticket={hub.sockets.ticket()}"}


METHODS: dict[str, Callable[[SlackHub, Arguments], Json]] = {
    "apps.connections.open": open_connection,
    "auth.test": auth_test,
    "chat.delete": chat.delete,
    "chat.postEphemeral": chat.post_ephemeral,
    "chat.postMessage": chat.post_message,
    "chat.update": chat.update,
    "conversations.history": conversations.history,
    "conversations.info": conversations.info,
    "conversations.replies": conversations.replies,
    "reactions.add": chat.add_reaction,
    "users.info": user_info,
    "views.open": open_view,
    "views.publish": publish_view,
}


def call(hub: SlackHub, name: str, token: str, arguments: Arguments) -> Json:
    method, installation = METHODS.get(name), hub.workspace.installation
    if method is None:
        raise SlackError("unknown_method")
    if not token:
        raise SlackError("not_authed")
    if token not in (installation.bot_token, installation.app_token):
        raise SlackError("invalid_auth")
    if (token == installation.app_token) != (method is open_connection):
        raise SlackError("not_allowed_token_type")
    return {"ok": True, **method(hub, arguments)}
