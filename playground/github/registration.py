"""Creating the App from a manifest, and installing it. There is one App, which this makes anew."""

import re
import secrets
from dataclasses import dataclass
from html import escape

import orjson
from aiohttp import web
from yarl import URL

from playground.github import access, traffic
from playground.github.errors import json_response, not_found
from playground.github.hub import Hub
from playground.github.records import Json
from playground.github.shapes import accounts
from playground.loopback import is_local

LIFETIME = 3600
MAX_NAME = 34
MAX_CALLBACKS = 10
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>{title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/_static/page.css">
<main><h1>{title}</h1><form method="post" action="{action}"><button>{button}</button></form></main>
</html>"""


def routes(hub: Hub) -> list[web.RouteDef]:
    flow = Registration(hub)
    conversion = f"{traffic.API_PREFIX}/app-manifests/{{code}}/conversions"
    return [
        web.post("/settings/apps/new", flow.propose),
        web.post("/organizations/{owner}/settings/apps/new", flow.propose),
        web.post("/settings/apps/proposed/{id}", flow.create),
        *traffic.watched(hub, [("POST", conversion, flow.convert)]),
        web.get("/github-apps/{slug}/installations/new", flow.install),
        web.post("/github-apps/{slug}/installations/new", flow.install),
    ]


@dataclass(frozen=True)
class Proposal:
    manifest: Json
    owner: str
    state: str | None
    expires_at: float


class Registration:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._site = hub.site
        self._proposed: dict[str, Proposal] = {}
        self._codes: dict[str, Proposal] = {}
        self._setup_url = "/"

    async def propose(self, request: web.Request) -> web.Response:
        site, form = self._site, await request.post()
        owner = site.accounts.get(request.match_info.get("owner", "maintainer").lower())
        if owner is None or ("owner" in request.match_info and owner.type != "Organization"):
            raise web.HTTPNotFound(text="There is no such organisation.")
        try:
            manifest = orjson.loads(str(form.get("manifest")))
            problem = _problem(manifest)
        except (ValueError, TypeError, AttributeError):
            problem = "It does not appear to be a manifest"
        if problem:
            raise web.HTTPUnprocessableEntity(text=f"Invalid GitHub App configuration. {problem}.")
        key, state = secrets.token_hex(10), request.query.get("state")
        self._proposed[key] = Proposal(manifest, owner.login, state, site.now() + LIFETIME)
        button = f"Create GitHub App for {owner.login}"
        return _page(f"Create {manifest['name']}", f"/settings/apps/proposed/{key}", button)

    async def create(self, request: web.Request) -> web.Response:
        site, app = self._site, self._site.app
        if (proposal := self._proposed.pop(request.match_info["id"], None)) is None:
            raise web.HTTPNotFound(text="No such App was proposed.")
        manifest, hook = proposal.manifest, proposal.manifest.get("hook_attributes", {})
        self._hub.installations.set_state("removed", deliver=False)
        app.slug, app.owner = _slug(manifest["name"]), site.ensure_owner(proposal.owner).login
        app.permissions = {"metadata": "read", **manifest.get("default_permissions", {})}
        self._hub.webhooks.url = hook.get("url") if hook.get("active", True) else None
        app.has_webhook = self._hub.webhooks.url is not None
        site.ensure_account(app.login, "Bot")
        site.store.save(app)
        self._setup_url = manifest.get("setup_url", "/")
        self._codes[code := secrets.token_hex(20)] = proposal
        state = {"state": proposal.state} if proposal.state else {}
        raise web.HTTPFound(URL(manifest["redirect_url"]).update_query(code=code, **state))

    async def convert(self, request: web.Request) -> web.Response:
        site, app = self._site, self._site.app
        proposal = self._codes.pop(request.match_info["code"], None)
        if proposal is None or site.now() >= proposal.expires_at:
            return not_found().response()
        credentials = {
            "client_id": app.client_id,
            "client_secret": app.client_secret,
            "webhook_secret": app.webhook_secret if app.has_webhook else None,
            "pem": app.private_key,
        }
        return json_response(accounts.app(site) | credentials, 201)

    async def install(self, request: web.Request) -> web.Response:
        app = self._site.app
        if request.match_info["slug"] != app.slug:
            raise web.HTTPNotFound(text="There is no such App.")
        if request.method != "POST":
            return _page(f"Install {app.slug}", request.path, "Install")
        self._hub.installations.set_state("active", deliver=True)
        installation = self._site.account(app.owner).installation_id or 0
        query = {"installation_id": str(installation), "setup_action": "install"}
        raise web.HTTPFound(URL(self._setup_url).update_query(query))


def _problem(manifest: Json) -> str | None:
    hook = manifest.get("hook_attributes")
    if not manifest.get("url") or (hook is not None and not hook.get("url")):
        return '"url" wasn\'t supplied'
    if len(name := manifest.get("name", "")) > MAX_NAME or not _slug(name):
        return f"The name must have 1 to {MAX_NAME} characters"
    if len(manifest.get("callback_urls", ())) > MAX_CALLBACKS:
        return f"There may be {MAX_CALLBACKS} callback URLs"
    permissions = manifest.get("default_permissions", {})
    if any(level not in access.LEVELS[1:] for level in permissions.values()):
        return "A permission must be read or write"
    for event in manifest.get("default_events", ()):
        if accounts.SUBSCRIPTIONS.get(event) not in permissions:
            return f"Default events are not supported by permissions: {event}"
    visited = [manifest.get("redirect_url", ""), manifest.get("setup_url", "http://localhost")]
    if hook and hook.get("active", True):
        visited.append(hook["url"])
    if not all(map(is_local, visited)):
        return "The playground redirects and delivers only to 127.0.0.1 or localhost"
    return None


def _slug(name: str) -> str:
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")


def _page(title: str, action: str, button: str) -> web.Response:
    text = PAGE.format(title=escape(title), action=escape(action), button=escape(button))
    return web.Response(text=text, content_type="text/html", headers={"X-Frame-Options": "DENY"})
