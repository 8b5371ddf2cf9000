"""What people do in Slack. Each act returns once the app has acknowledged it, or failed to."""

from collections.abc import Mapping
from copy import deepcopy

from playground.slack import payloads
from playground.slack.arguments import Arguments
from playground.slack.delivery import Sent
from playground.slack.hub import SlackHub
from playground.slack.pings import pings
from playground.slack.records import (
    BOT_USER,
    CHANNELS,
    DIRECT,
    ROOMS,
    TEAM,
    USERS,
    Channel,
    Json,
    Message,
    team_of,
)


def find_channel(name_or_id: str) -> Channel:
    return ROOMS.get(name_or_id) or CHANNELS[name_or_id]


class People:
    def __init__(self, hub: SlackHub) -> None:
        self._hub = hub
        self._workspace = hub.workspace

    async def say(
        self,
        name: str,
        channel: str,
        text: str,
        *,
        thread_ts: str | None = None,
        files: Mapping[str, bytes] | None = None,
        also_as_message: bool = False,
        deliver: bool = True,
    ) -> Sent:
        """Post `text`, in wire format. Without `deliver`, the event is lost until it is retried."""
        user, place = USERS[name], find_channel(channel)
        content: Json = {"user": user, "text": text, "team": team_of(user)}
        if place.shared or team_of(user) != TEAM:
            content |= {"user_team": team_of(user), "source_team": team_of(user)}
        if files:
            content["files"] = [self._hub.files.upload(user, *file) for file in files.items()]
        message = self._workspace.post(place.id, content, pings(content), thread_ts=thread_ts)
        heard = {
            "app_mention": _mentions_bot(message) and (also_as_message or not place.user),
            "message": place.joined and (also_as_message or bool(place.user)),
        }
        events = [payloads.message_event(kind, message, place) for kind in heard if heard[kind]]
        sent = [await self._emit(event, place, message.ts, deliver=deliver) for event in events]
        return sent[0] if sent else Sent(ts=message.ts)

    async def edit(self, name: str, channel: str, ts: str, text: str) -> Sent:
        user, place = USERS[name], find_channel(channel)
        message = self._workspace.find(place.id, ts)
        if message is None or message.body["user"] != user:
            raise LookupError(f"There is no message by {name} at {ts}.")
        previous = deepcopy(message.body)
        message.body.update(text=text, edited={"user": user, "ts": self._workspace.next_ts()})
        message.pings = pings(message.body)
        self._workspace.store.save(message)
        if place.user:
            return await self._emit(payloads.change_event(message, previous), place, ts)
        if _mentions_bot(message):
            return await self._emit(
                payloads.message_event("app_mention", message, place), place, ts
            )
        return Sent(ts=ts)

    async def retry(self, sent: Sent) -> Sent:
        if sent.payload is None or "event_id" not in sent.payload:
            raise ValueError("Slack retries only events.")
        send = self._hub.delivery.send
        return await send("events_api", sent.payload, ts=sent.ts, retries=sent.retries + 1)

    async def command(self, name: str, channel: str, text: str) -> Sent:
        """Run `/agent` with `text` after it."""
        hub, user, place = self._hub, USERS[name], find_channel(channel)
        payload = payloads.command(user, place, text) | {
            "response_url": hub.responses.issue(user, place.id),
            "trigger_id": hub.surfaces.trigger(user),
        }
        sent = await hub.delivery.send("slash_commands", payload)
        answer = _answer(sent)
        if answer.get("text") or answer.get("blocks"):
            hub.responses.reply(user, place.id, Arguments(deepcopy(answer)))
        return sent

    async def click(
        self, name: str, message: Json, action_id: str, *, selected: str | None = None
    ) -> Sent:
        """Use a button or a select in a message or a view as given, however stale that copy is."""
        hub, user = self._hub, USERS[name]
        blocks, ts = message.get("blocks", []), message.get("ts", "")
        payload = payloads.interaction("block_actions", user, hub.surfaces.trigger(user))
        payload["actions"] = [payloads.action(blocks, action_id, selected, hub.workspace.next_ts())]
        if message["type"] == "message":
            payload |= payloads.clicked_message(message, CHANNELS[message["channel"]])
            payload["response_url"] = hub.responses.issue(user, message["channel"], ts)
        else:
            payload |= {"container": {"type": "view", "view_id": message["id"]}, "view": message}
        return await hub.delivery.send("interactive", payload, ts=ts)

    async def submit(self, name: str, view: Json, text: str) -> Sent:
        hub, user = self._hub, USERS[name]
        payload = payloads.interaction("view_submission", user, hub.surfaces.trigger(user))
        payload |= {"view": payloads.filled(view, text), "response_urls": []}
        sent = await hub.delivery.send("interactive", payload)
        if sent.status == 200:
            hub.surfaces.submitted(user, view["id"], deepcopy(_answer(sent)))
        return sent

    async def open_home(self, name: str) -> Sent:
        user = USERS[name]
        event: Json = {"type": "app_home_opened", "user": user, "tab": "home"}
        event |= {"channel": DIRECT[user].id, "event_ts": self._workspace.next_ts()}
        if home := self._hub.surfaces.homes.get(user):
            event["view"] = home
        return await self._emit(event, DIRECT[user], "")

    async def _emit(self, event: Json, place: Channel, ts: str, *, deliver: bool = True) -> Sent:
        payload = payloads.callback(event, place, self._workspace.now())
        if not deliver:
            return Sent(payload, ts)
        return await self._hub.delivery.send("events_api", payload, ts=ts)


def _mentions_bot(message: Message) -> bool:
    return CHANNELS[message.channel].joined and f"<@{BOT_USER}>" in message.pings


def _answer(sent: Sent) -> Json:
    return sent.body if sent.status == 200 and isinstance(sent.body, dict) else {}
