"""What every REST and git request passes through: faults, the quota and the record of calls."""

import time
from collections.abc import Callable, Iterable
from email.utils import formatdate
from functools import partial

from aiohttp import web
from aiohttp.typedefs import Handler

from playground.github import access
from playground.github.calls import Call, CallLog
from playground.github.errors import ApiError
from playground.github.faults import Fault
from playground.github.hub import Hub
from playground.github.quota import INSTALLATION

API_PREFIX = "/api/v3"
NOT_GIT = ("/api/", "/login/oauth/", "/_signed/", "/user-attachments/")
CLIENT_LEFT = 499

Endpoint = tuple[str, str, Handler]


def watched(hub: Hub, endpoints: Iterable[Endpoint]) -> list[web.RouteDef]:
    return [
        web.route(method, path, partial(_serve, hub, handler))
        for method, path, handler in endpoints
    ]


async def _serve(hub: Hub, handler: Handler, request: web.Request) -> web.StreamResponse:
    call = Call(
        at=time.perf_counter(),
        method=request.method,
        path=request.path.removeprefix(API_PREFIX),
        query=dict(request.query),
        actor=access.actor(hub.site, request.headers.get("Authorization", "")),
        git=not request.path.startswith(NOT_GIT),
    )
    hub.site.save_permissions()
    fault = hub.faults.take(call)
    # What the App asks with its JWT does not count against the installation.
    payer = INSTALLATION if "ghs_" in request.headers.get("Authorization", "") else call.actor
    try:
        if not call.git:
            call.request_body = await request.read()
        refusal = _git_refusal if call.git else _refusal
        if not call.git and (limited := hub.quota.refusal(payer, call.method)):
            response: web.StreamResponse = _refusal(403, limited)
        else:
            response = await answer(handler, request, call, fault, refusal)
    except ConnectionError:
        response = web.Response(status=CLIENT_LEFT)
    if not call.git:
        response.headers.update(hub.quota.charge(payer, int(response.status != 304)))
        response.headers["Date"] = formatdate(hub.site.now(), usegmt=True)
    return await finish(hub.calls, call, fault, response)


def _refusal(status: int, message: str) -> web.Response:
    return ApiError(status, message).response()


def _git_refusal(status: int, message: str) -> web.Response:
    return web.Response(status=status, text=message)


async def finish(
    calls: CallLog, call: Call, fault: Fault | None, response: web.StreamResponse
) -> web.StreamResponse:
    """Record the outcome, then keep the client waiting if the fault says so."""
    if fault:
        response.headers.update(fault.headers)
    call.status = response.status
    if isinstance(response, web.Response) and response.content_type == "application/json":
        call.response_body = response.body if isinstance(response.body, bytes) else b""
    calls.add(call)
    if fault and fault.after:
        await fault.pause()
    return response


async def answer(
    handler: Handler,
    request: web.Request,
    call: Call,
    fault: Fault | None,
    refusal: Callable[[int, str], web.Response],
) -> web.StreamResponse:
    """The handler's answer, or the fault's, worded by `refusal`."""
    if fault is None:
        return await handler(request)
    if not fault.after:
        await fault.pause()
        # A client killed during the hold stands for one whose request never arrived.
        if fault.hold and (request.transport is None or request.transport.is_closing()):
            raise ConnectionResetError
    if fault.status is None:
        return await handler(request)
    if fault.after:
        await handler(request)
    call.injected = True
    return refusal(fault.status, fault.message)
