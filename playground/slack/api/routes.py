"""The app's way in. Its requests meet the same faults and the same record as GitHub's."""

import base64
import time
from functools import partial

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from playground.github import traffic
from playground.github.calls import Call, CallLog
from playground.github.errors import json_response
from playground.github.faults import Faults
from playground.slack.api import methods
from playground.slack.arguments import Arguments
from playground.slack.errors import SlackError
from playground.slack.hub import SlackHub
from playground.slack.records import Json

ACTOR = "slack"
LOGIN_PAGE = "<!doctype html><title>Sign in | Slack</title><h1>Sign in to your workspace</h1>"


def routes(hub: SlackHub, faults: Faults, calls: CallLog) -> list[web.RouteDef]:
    endpoints = (
        ("GET", "/slack/api/{method}", _method),
        ("POST", "/slack/api/{method}", _method),
        ("POST", "/slack/response/{secret}", _respond),
        ("GET", "/slack/files-pri/{key}/{name:.+}", _download),
    )
    return [
        web.get("/slack/socket/link", hub.sockets.serve),
        *(
            web.route(verb, path, partial(_watch, faults, calls, partial(handler, hub)))
            for verb, path, handler in endpoints
        ),
    ]


async def _watch(
    faults: Faults, calls: CallLog, handler: Handler, request: web.Request
) -> web.StreamResponse:
    call = Call(request.method, request.path, dict(request.query), ACTOR, time.perf_counter())
    fault = faults.take(call)
    try:
        # Recorded as JSON however it was sent, so that `call.request` always reads it.
        call.request_body = orjson.dumps(await _values(request))
        response = await traffic.answer(handler, request, call, fault, _refusal)
    except ConnectionError:
        response = web.Response(status=traffic.CLIENT_LEFT)
    except SlackError as error:
        response = json_response(error.body())
    return await traffic.finish(calls, call, fault, response)


def _refusal(status: int, message: str) -> web.Response:
    limited = status == 429
    response = json_response(SlackError("ratelimited" if limited else message).body(), status)
    if limited:
        response.headers["Retry-After"] = "1"
    return response


async def _values(request: web.Request) -> Json:
    if request.content_type != "application/json" or not await request.read():
        form = await request.post()
        return {**request.query, **{key: form[key] for key in form if type(form[key]) is str}}
    try:
        body = orjson.loads(await request.read())
    except orjson.JSONDecodeError:
        raise SlackError("invalid_json") from None
    if not isinstance(body, dict):
        raise SlackError("json_not_object")
    return {**request.query, **body}


def _bearer(request: web.Request) -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token if scheme == "Bearer" else ""


async def _method(hub: SlackHub, request: web.Request) -> web.Response:
    try:
        arguments = Arguments(await _values(request))
        token = _bearer(request) or arguments.text("token")
        response = json_response(methods.call(hub, request.match_info["method"], token, arguments))
        if token == (installation := hub.workspace.installation).bot_token:
            response.headers["x-oauth-scopes"] = ",".join(installation.scopes)
        return response
    except SlackError as error:
        return json_response(error.body())


async def _respond(hub: SlackHub, request: web.Request) -> web.Response:
    try:
        hub.responses.use(request.match_info["secret"], Arguments(await _values(request)))
    except SlackError as error:
        return json_response(error.body(), 404 if error.code.endswith("_url") else 400)
    return json_response({"ok": True})


async def _download(hub: SlackHub, request: web.Request) -> web.Response:
    if _bearer(request) != hub.workspace.installation.bot_token:
        return web.Response(text=LOGIN_PAGE, content_type="text/html")
    file = hub.files.by_key.get(request.match_info["key"])
    if file is None:
        return web.Response(status=404)
    return web.Response(body=base64.b64decode(file.base64), content_type=file.mimetype)
