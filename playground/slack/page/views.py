"""The pane's routes. It acts as the chosen person through the same calls as a test."""

import re
import secrets
from collections.abc import Awaitable, Callable, Mapping
from functools import cached_property, partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web

from playground.slack.delivery import Sent
from playground.slack.errors import SlackError
from playground.slack.facade import Slack
from playground.slack.hub import SlackHub
from playground.slack.people import find_channel
from playground.slack.records import BOT_NAME, BOT_USER, COMMAND, DIRECT, NAMES, ROOMS, USERS, Json
from playground.slack.workspace import snapshot

if TYPE_CHECKING:
    from jinja2 import Environment

FOLDER = Path(__file__).parent
TEMPLATES = FOLDER / "templates"
MAX_THREADS = 50

Form = Mapping[str, str]


def routes(hub: SlackHub, slack: Slack) -> list[web.AbstractRouteDef]:
    pane = Pane(hub, slack)
    return [
        web.static("/_slack/static", FOLDER / "static"),
        web.get("/_slack/pane", pane.show),
        web.post("/_slack/say", partial(pane.act, pane.say)),
        web.post("/_slack/click", partial(pane.act, pane.click)),
        web.post("/_slack/submit", partial(pane.act, pane.submit)),
        web.post("/_slack/close", partial(pane.act, pane.close)),
    ]


class Pane:
    def __init__(self, hub: SlackHub, slack: Slack) -> None:
        self._hub = hub
        self._slack = slack
        self._boot = secrets.token_hex(4)

    async def show(self, request: web.Request) -> web.Response:
        person = request.query.get("person", "")
        if person not in USERS:
            raise web.HTTPBadRequest(text="Choose who you are.")
        user, modal = USERS[person], self._slack.modal(person)
        revision = self._hub.workspace.store.revision
        version = f'"{self._boot}-{revision}-{person}-{modal and modal["id"]}"'
        if request.headers.get("If-None-Match") == version:
            raise web.HTTPNotModified
        places = (*ROOMS.values(), DIRECT[user])
        channels = {place.name: self._threads(place.id, user) for place in places}
        template = self._templates.get_template("pane.html")
        html = template.render(channels=channels, modal=modal, names=NAMES)
        headers = {"Cache-Control": "no-store", "ETag": version}
        return web.Response(text=html, content_type="text/html", headers=headers)

    async def act(
        self, action: Callable[[str, Form], Awaitable[Sent]], request: web.Request
    ) -> web.Response:
        form = {key: value for key, value in (await request.post()).items() if type(value) is str}
        try:
            sent = await action(form["person"], form)
        except LookupError:
            raise web.HTTPNotFound(text="That is no longer there.") from None
        except (ValueError, SlackError) as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        if sent.payload and sent.status != 200:
            raise web.HTTPBadGateway(text="The app did not respond. Is it connected to this Slack?")
        if isinstance(sent.body, dict) and sent.body.get("errors"):
            raise web.HTTPBadRequest(text=" ".join(sent.body["errors"].values()))
        return web.Response(status=204)

    async def say(self, person: str, form: Form) -> Sent:
        channel, text, thread_ts = form["channel"], form["text"].strip(), form.get("thread_ts")
        channel = self._slack.dm(person) if channel == "directmessage" else channel
        if not text:
            raise ValueError("Write a message first.")
        if text.split()[0] == COMMAND:
            if thread_ts:
                raise ValueError(f"{COMMAND} is not supported in threads. Mention @{BOT_NAME}.")
            return await self._slack.command(person, channel, text.removeprefix(COMMAND).strip())
        wire = re.sub(rf"(?<!\w)@{BOT_NAME}\b", f"<@{BOT_USER}>", escape(text, quote=False))
        return await self._slack.say(person, channel, wire, thread_ts=thread_ts)

    async def click(self, person: str, form: Form) -> Sent:
        channel = find_channel(form["channel"]).id
        message = self._hub.workspace.find(channel, form["ts"], seen_by=USERS[person])
        if message is None:
            raise LookupError(form["ts"])
        selected = form.get("selected") or None
        return await self._slack.click(person, snapshot(message), form["action"], selected=selected)

    async def submit(self, person: str, form: Form) -> Sent:
        modal = self._hub.surfaces.modals[USERS[person]]
        return await self._slack.submit(person, modal, form.get("text", ""))

    async def close(self, person: str, form: Form) -> Sent:
        self._hub.surfaces.modals.pop(USERS[person], None)
        return Sent()

    def _threads(self, channel: str, user: str) -> list[list[Json]]:
        threads: dict[str, list[Json]] = {}
        for message in self._hub.workspace.listed(channel, seen_by=user):
            root = message.body.get("thread_ts", message.ts)
            threads.setdefault(root, []).append(snapshot(message))
        return list(threads.values())[-MAX_THREADS:]

    @cached_property
    def _templates(self) -> "Environment":
        # Imported on first use: most runs never open the page.
        from jinja2 import Environment, FileSystemLoader

        from playground.github.page.markdown import Renderer
        from playground.slack.page import mrkdwn

        templates = Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True)
        templates.filters.update(markdown=Renderer(), mrkdwn=mrkdwn.render, plain=mrkdwn.plain)
        return templates
