"""From Slack's events, commands and clicks to an `Incoming`, or to nothing. No I/O."""

import hashlib
import json
from typing import Any

from bot.slack import wording
from bot.slack.blocks import escape
from bot.slack.incoming import SLACK, Incoming

Payload = dict[str, Any]

_PEOPLES_POSTS = (None, "file_share", "thread_broadcast")


def event(body: Payload, now: float) -> Incoming | None:
    happened = body["event"]
    kind, user = happened["type"], happened.get("user")
    if kind == "app_home_opened" and happened.get("tab") == "home":
        key = f"{SLACK}:home:{body['event_id']}"
        return Incoming(key=key, user=user, team="", channel="home", at=now, home=True)
    direct = kind == "message" and happened.get("channel_type") == "im"
    if not (kind == "app_mention" or direct) or happened.get("subtype") not in _PEOPLES_POSTS:
        return None
    if happened.get("bot_id") or happened.get("edited") or not user:
        return None
    # A retry, an edit and a twin `message` event all have the post's own channel and time.
    channel, ts = happened["channel"], happened["ts"]
    return Incoming(
        key=f"{SLACK}:message:{channel}:{ts}",
        user=user,
        team=happened.get("user_team") or happened.get("team") or "",
        channel=channel,
        root=happened.get("thread_ts") or ts,
        within=happened.get("thread_ts", ts) != ts,
        message=ts,
        text=happened.get("text") or "",
        at=float(ts),
    )


def command(body: Payload, now: float) -> Incoming:
    return Incoming(
        key=_once("command", body["trigger_id"]),
        user=body["user_id"],
        team=body["team_id"],
        channel=body["channel_id"],
        text=body.get("text", ""),
        at=now,
        response_url=body.get("response_url", ""),
    )


def click(body: Payload, now: float) -> Incoming | None:
    action, message = body["actions"][0], body.get("message") or {}
    name = action["action_id"]
    if name == wording.PICK:
        said = {"text": action["block_id"], "picked": action["selected_option"]["value"]}
    elif name in wording.VERB_BUTTONS:
        said = {"text": name, "about": action["value"]}
    else:
        return None  # A link.
    return Incoming(
        key=_once("click", body["trigger_id"]),
        user=body["user"]["id"],
        team=_team(body),
        channel=body["channel"]["id"],
        root=message.get("thread_ts") or message.get("ts") or "",
        within=message.get("thread_ts", message.get("ts")) != message.get("ts"),
        at=now,
        response_url=body.get("response_url", ""),
        **said,
    )


def submission(body: Payload, now: float) -> Incoming:
    view = body["view"]
    (field,) = view["state"]["values"].values()
    typed = field[wording.REVISE]["value"] or ""
    return Incoming(
        **json.loads(view["private_metadata"]),
        key=_once("view", view["id"]),
        user=body["user"]["id"],
        team=_team(body),
        text=f"{wording.REVISE}\n{escape(typed)}",
        at=now,
    )


def _team(body: Payload) -> str:
    """The payload's own `team` is the App's workspace, whoever clicked."""
    return str(body["user"].get("team_id") or "")


def _once(kind: str, identity: str) -> str:
    return f"{SLACK}:{kind}:{hashlib.sha256(identity.encode()).hexdigest()[:24]}"
