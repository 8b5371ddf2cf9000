"""What Slack tells an app when a person does something."""

from copy import deepcopy

from playground.slack.blocks import controls
from playground.slack.records import (
    APP,
    BOT_USER,
    COMMAND,
    NAMES,
    TEAM,
    Channel,
    Json,
    Message,
    team_of,
)
from playground.slack.workspace import new_id

DOMAIN = "playground"
UNSENT = ("channel", "pings", "is_ephemeral")


def callback(event: Json, channel: Channel, now: float) -> Json:
    installation = {"enterprise_id": None, "team_id": TEAM, "user_id": BOT_USER, "is_bot": True}
    return {
        "type": "event_callback",
        "team_id": TEAM,
        "context_team_id": TEAM,
        "api_app_id": APP,
        "event": event,
        "event_id": new_id("Ev"),
        "event_time": int(now),
        "authorizations": [{**installation, "is_enterprise_install": False}],
        "is_ext_shared_channel": channel.shared,
    }


def message_event(kind: str, message: Message, channel: Channel) -> Json:
    event = deepcopy(message.body) | {"type": kind, "channel": channel.id, "event_ts": message.ts}
    if kind == "message":
        event["channel_type"] = "im" if channel.user else "channel"
        if "files" in event:
            event["subtype"] = "file_share"
    return event


def change_event(message: Message, previous: Json) -> Json:
    ts = message.body["edited"]["ts"]
    return {
        "type": "message",
        "subtype": "message_changed",
        "hidden": True,
        "channel": message.channel,
        "channel_type": "im",
        "message": deepcopy(message.body),
        "previous_message": previous,
        "ts": ts,
        "event_ts": ts,
    }


def command(user: str, channel: Channel, text: str) -> Json:
    return {
        "team_id": TEAM,
        "team_domain": DOMAIN,
        "channel_id": channel.id,
        "channel_name": channel.name,
        "user_id": user,
        "user_name": NAMES[user],
        "command": COMMAND,
        "text": text,
        "api_app_id": APP,
        "is_enterprise_install": "false",
    }


def interaction(kind: str, user: str, trigger: str) -> Json:
    name = NAMES[user]
    return {
        "type": kind,
        # `team` is where the app is installed, so only `user.team_id` gives an outsider away.
        "team": {"id": TEAM, "domain": DOMAIN},
        "user": {"id": user, "username": name, "name": name, "team_id": team_of(user)},
        "api_app_id": APP,
        "trigger_id": trigger,
        "enterprise": None,
        "is_enterprise_install": False,
    }


def clicked_message(message: Json, channel: Channel) -> Json:
    ephemeral = bool(message.get("is_ephemeral"))
    container = {"message_ts": message["ts"], "channel_id": channel.id, "is_ephemeral": ephemeral}
    if "thread_ts" in message:
        container["thread_ts"] = message["thread_ts"]
    place: Json = {
        "container": {"type": "message", **container},
        "channel": {"id": channel.id, "name": channel.name},
        "state": {"values": {}},
    }
    # Slack does not keep ephemeral messages, so it cannot say what was in one.
    if not ephemeral:
        place["message"] = {name: value for name, value in message.items() if name not in UNSENT}
    return place


def action(blocks: list[Json], action_id: str, selected: str | None, ts: str) -> Json:
    """`selected` is an option's value or label, or the value of one of several like buttons."""
    for block in blocks:
        for control in controls(block):
            if control["action_id"] == action_id and (choice := _choice(control, selected)):
                where = {"action_id": action_id, "block_id": block["block_id"], "action_ts": ts}
                return {"type": control["type"], **where, **choice}
    raise LookupError(f"Nothing there has the action_id {action_id!r} and offers {selected!r}.")


def filled(view: Json, text: str) -> Json:
    """The modal with `text` in its one text input, if Slack's own client would submit that."""
    inputs = [each for each in view["blocks"] if each["type"] == "input"]
    if [each["element"]["type"] for each in inputs] != ["plain_text_input"]:
        raise ValueError("The modal must have one input, a plain_text_input.")
    block, element = inputs[0], inputs[0]["element"]
    shortest, longest = element.get("min_length") or 1, element.get("max_length", 3000)
    if not (shortest <= len(text) <= longest or (block.get("optional") and not text)):
        raise ValueError(f"Enter between {shortest} and {longest} characters.")
    value = {element["action_id"]: {"type": "plain_text_input", "value": text or None}}
    return {**view, "state": {"values": {block["block_id"]: value}}}


def _choice(control: Json, selected: str | None) -> Json | None:
    if control["type"] == "button" and selected in (None, control.get("value")):
        return {name: control[name] for name in ("text", "value", "style") if name in control}
    for option in control.get("options", ()):
        if selected in (option["value"], option["text"]["text"]):
            return {"selected_option": option}
    return None
