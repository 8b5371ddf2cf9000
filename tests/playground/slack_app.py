"""The least of a Slack app: it records what it is sent, and calls the Web API with the real SDK."""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl

import orjson
from aiohttp import web
from slack_sdk.errors import SlackApiError
from slack_sdk.web.async_client import AsyncWebClient


def plain(text):
    return {"type": "plain_text", "text": text}


def section(text, **options):
    return {"type": "section", "text": {"type": "mrkdwn", "text": text, **options}}


def button(action_id="approve", label="Approve", **options):
    return {"type": "button", "action_id": action_id, "text": plain(label), **options}


def select(*labels):
    options = [{"text": plain(label), "value": str(index)} for index, label in enumerate(labels)]
    return {"type": "static_select", "action_id": "pick", "options": options}


def actions(*elements):
    return {"type": "actions", "elements": list(elements)}


def modal(title="Request changes"):
    element = {"type": "plain_text_input", "action_id": "text", "multiline": True}
    block = {"type": "input", "block_id": "note", "label": plain("What?"), "element": element}
    return {"type": "modal", "title": plain(title), "submit": plain("Send"), "blocks": [block]}


async def refusal(call) -> str | None:
    try:
        await call
    except SlackApiError as error:
        return error.response["error"]
    return None


@dataclass
class SlackApp:
    client: AsyncWebClient
    requests: list[tuple[Any, bytes]] = field(default_factory=list)
    answer: object = None

    async def receive(self, request: web.BaseRequest) -> web.Response:
        self.requests.append((request.headers, await request.read()))
        return web.json_response(self.answer) if self.answer else web.Response()

    @property
    def payloads(self) -> list[Any]:
        return [_parse(body) for _, body in self.requests]


def _parse(body: bytes) -> Any:
    if body.startswith(b"{"):
        return orjson.loads(body)
    form = dict(parse_qsl(body.decode()))
    return orjson.loads(form["payload"]) if "payload" in form else form
