"""Addresses that need no token, because they are signed and soon expire."""

import hmac

from aiohttp import web

from playground.github.site import Site

PREFIX = "/_signed"


def sign(site: Site, name: str, lifetime: int) -> str:
    path, expires = f"{PREFIX}/{name}", str(site.timestamp() + lifetime)
    return f"{site.url}{path}?expires={expires}&signature={_signature(site, path, expires)}"


def is_valid(site: Site, request: web.Request) -> bool:
    expires, given = request.query.get("expires", ""), request.query.get("signature", "")
    expected = _signature(site, request.path, expires)
    return hmac.compare_digest(given.encode(), expected.encode()) and site.now() < int(expires)


def redirect(url: str) -> web.Response:
    return web.Response(status=302, headers={"Location": url})


def _signature(site: Site, path: str, expires: str) -> str:
    return hmac.digest(site.app.link_key.encode(), f"{path} {expires}".encode(), "sha256").hex()
