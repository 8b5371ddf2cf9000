"""Rendering a page, with the headers that every page has, and the files that pages share."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2
from aiohttp import web

_HERE = Path(__file__).parent
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'"
)
_NO_SNIFFING = {"X-Content-Type-Options": "nosniff"}

templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(
    template: str, *, status: int = 200, form_targets: Sequence[str] = (), **facts: object
) -> web.Response:
    """`form_targets` are the other origins that its forms may send to."""
    headers = {
        "Content-Security-Policy": " ".join([_POLICY, *form_targets]),
        "Cache-Control": "no-store",
        "Referrer-Policy": "same-origin",
        **_NO_SNIFFING,
    }
    body = templates.get_template(template).render(facts).encode(errors="replace")
    return web.Response(
        status=status, body=body, content_type="text/html", charset="utf-8", headers=headers
    )


@cache
def _files() -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in (_HERE / "static").iterdir()}


@cache
def _address(name: str) -> str:
    """It changes with the file, so browsers may keep that for good."""
    return f"/static/{name}?v={hashlib.sha256(_files()[name]).hexdigest()[:10]}"


async def _static(http: web.Request) -> web.Response:
    if (name := http.match_info["name"]) not in _files():
        raise web.HTTPNotFound
    headers = {"Cache-Control": "max-age=31536000, immutable", **_NO_SNIFFING}
    kind = _MEDIA_TYPES[Path(name).suffix]
    return web.Response(body=_files()[name], content_type=kind, charset="utf-8", headers=headers)


templates.globals["static"] = _address
STATIC = [web.get("/static/{name}", _static)]
