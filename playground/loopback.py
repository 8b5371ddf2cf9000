"""Keeps the playground to this machine: its people have no passwords."""

import re
import socket

from aiohttp import web
from aiohttp.typedefs import Handler

ADDRESS = "127.0.0.1"
LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
NEW_APP = re.compile(r"(/organizations/[^/]+)?/settings/apps/new")
"""Other sites post a manifest here. Nothing is changed until a person confirms it."""


def listen(port: int, *, preferred: int = 0) -> socket.socket:
    """Listen on `port`; if that is 0, on `preferred` while it is free, else on any port."""
    if not port and preferred:
        try:
            return socket.create_server((ADDRESS, preferred))
        except OSError:
            pass
    return socket.create_server((ADDRESS, port))


def is_local(address: str) -> bool:
    scheme, _, rest = address.partition("://")
    return scheme in ("http", "https") and bool(LOCAL_HOST.fullmatch(rest.partition("/")[0]))


@web.middleware
async def local_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Refuse what a web site could send through the user's browser."""
    host = request.headers.get("Host", "")
    if not LOCAL_HOST.fullmatch(host):
        raise web.HTTPForbidden(text="The playground answers only as 127.0.0.1 or localhost.")
    if request.method not in ("GET", "HEAD") and not NEW_APP.fullmatch(request.path):
        own = f"http://{host}"
        site = request.headers.get("Sec-Fetch-Site", "same-origin")
        if request.headers.get("Origin", own) != own or site not in ("same-origin", "none"):
            raise web.HTTPForbidden(text="The playground takes no requests from other sites.")
    return await handler(request)
