"""What GitHub serves from its storage hosts."""

from collections.abc import Callable
from functools import partial

from aiohttp import web

from playground.github import access, links
from playground.github.hub import Hub
from playground.github.traffic import Endpoint

# People chose these bytes, and the page shares their origin.
INERT = {"Content-Security-Policy": "sandbox", "X-Content-Type-Options": "nosniff"}

Reader = Callable[[Hub, int], tuple[bytes, str]]


def routes(hub: Hub) -> list[Endpoint]:
    return [
        ("GET", links.PREFIX + r"/logs/{id:\d{1,18}}", partial(_signed, hub, _log)),
        (
            "GET",
            links.PREFIX + r"/attachments/{id:\d{1,18}}-{rest}",
            partial(_signed, hub, _upload),
        ),
        ("GET", "/user-attachments/{kind:assets|files}/{rest:.+}", partial(_attachment, hub)),
    ]


async def _attachment(hub: Hub, request: web.Request) -> web.Response:
    """A private repository's is for people alone: the App's token does not count here."""
    found = hub.attachments.find(request.path)
    repo = hub.site.repositories.get(found.repo_id) if found else None
    reader = access.actor(hub.site, request.headers.get("Authorization", ""))
    if found is None or repo is None or repo.role(reader) == "none":
        return web.Response(status=404, text="Not Found")
    return links.redirect(hub.attachments.signed_url(found))


async def _signed(hub: Hub, read: Reader, request: web.Request) -> web.Response:
    if not links.is_valid(hub.site, request):
        return web.Response(status=403, text="The signature is wrong or has expired.")
    data, content_type = read(hub, int(request.match_info["id"]))
    return web.Response(body=data, headers={"Content-Type": content_type, **INERT})


def _log(hub: Hub, run_id: int) -> tuple[bytes, str]:
    return hub.checks.runs[run_id].log.encode(), "text/plain"


def _upload(hub: Hub, attachment_id: int) -> tuple[bytes, str]:
    return hub.attachments.read(attachment_id)
