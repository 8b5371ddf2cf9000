"""The methods that read channels and threads."""

import re
from decimal import Decimal

from playground.slack.arguments import Arguments
from playground.slack.errors import SlackError
from playground.slack.hub import SlackHub
from playground.slack.records import TEAM, Json, Message

MAX_PAGE = 999


def info(hub: SlackHub, arguments: Arguments) -> Json:
    channel = arguments.channel(joined=False)
    common = {"id": channel.id, "is_archived": False, "context_team_id": TEAM}
    if channel.user:
        return {"channel": {**common, "is_im": True, "user": channel.user}}
    return {
        "channel": {
            **common,
            **dict.fromkeys(("is_im", "is_mpim", "is_group", "is_private", "is_org_shared"), False),
            **dict.fromkeys(("is_shared", "is_ext_shared"), channel.shared),
            "name": channel.name,
            "is_channel": True,
            "is_member": channel.joined,
        }
    }


def history(hub: SlackHub, arguments: Arguments) -> Json:
    messages = hub.workspace.listed(arguments.channel().id)
    top = [each for each in messages if each.body.get("thread_ts", each.ts) == each.ts]
    return _page([], _within(top, arguments)[::-1], arguments)


def replies(hub: SlackHub, arguments: Arguments) -> Json:
    thread = hub.workspace.thread(arguments.channel().id, arguments.required("ts"))
    if not thread:
        raise SlackError("thread_not_found")
    # Slack starts every page with the thread's first message, whatever the range.
    return _page(thread[:1], _within(thread[1:], arguments), arguments)


def _within(messages: list[Message], arguments: Arguments) -> list[Message]:
    oldest, latest = _bound(arguments, "oldest") or 0, _bound(arguments, "latest") or Decimal("inf")
    edges = (oldest, latest) if arguments.flag("inclusive") else ()
    return [each for each in messages if oldest < (ts := Decimal(each.ts)) < latest or ts in edges]


def _bound(arguments: Arguments, name: str) -> Decimal:
    text = arguments.text(name) or "0"
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        raise SlackError(f"invalid_ts_{name}")
    return Decimal(text)


def _page(first: list[Message], messages: list[Message], arguments: Arguments) -> Json:
    cursors, start = [f"next_ts:{each.id}".encode().hex() for each in messages], 0
    if cursor := arguments.text("cursor"):
        if cursor not in cursors:
            raise SlackError("invalid_cursor")
        start = cursors.index(cursor)
    end = start + min(arguments.count("limit", 100), MAX_PAGE)
    bodies = [dict(each.body) for each in (*first, *messages[start:end])]
    for body in bodies:
        if "metadata" in body and not arguments.flag("include_all_metadata"):
            body["metadata"] = {"event_type": body["metadata"]["event_type"]}
    page: Json = {"messages": bodies, "has_more": end < len(messages)}
    if page["has_more"]:
        page["response_metadata"] = {"next_cursor": cursors[end]}
    return page
