"""The web flow by which a person lets the App act as them."""

import base64
import hashlib
import secrets
from dataclasses import dataclass
from html import escape
from urllib.parse import urlencode

import orjson
from aiohttp import web
from yarl import URL

from playground.github import access, traffic
from playground.github.errors import json_response
from playground.github.hub import Hub
from playground.github.records import Json
from playground.github.site import Site
from playground.github.tokens import USER_TOKEN_LIFETIME
from playground.loopback import is_local

CODE_LIFETIME = 600
ERRORS = {
    "incorrect_client_credentials": "The client_id and/or client_secret passed are incorrect.",
    "bad_verification_code": "The code passed is incorrect or expired.",
    "redirect_uri_mismatch": "The redirect_uri MUST match the registered callback URL.",
}
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Authorize Shipmate</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/_static/page.css">
<main><h1>Authorize Shipmate</h1><p>Who are you on GitHub?</p><p>{choices}</p></main>
</html>"""


def routes(hub: Hub) -> list[web.RouteDef]:
    oauth = OAuth(hub.site)
    exchange = traffic.watched(hub, [("POST", "/login/oauth/access_token", oauth.access_token)])
    return [web.get("/login/oauth/authorize", oauth.authorize), *exchange]


@dataclass(frozen=True)
class Grant:
    login: str
    redirect_uri: str
    challenge: str
    expires_at: float


class OAuth:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._grants: dict[str, Grant] = {}

    async def authorize(self, request: web.Request) -> web.Response:
        site, query = self._site, request.query
        if query.get("client_id") != site.app.client_id:
            raise web.HTTPNotFound(text="There is no App with that client_id.")
        redirect_uri, challenge = query.get("redirect_uri", ""), query.get("code_challenge", "")
        if not is_local(redirect_uri):
            raise web.HTTPBadRequest(text="The redirect_uri must be on 127.0.0.1 or localhost.")
        method = query.get("code_challenge_method")
        if (challenge or method) and (method, len(challenge)) != ("S256", 43):
            raise web.HTTPBadRequest(text="The code_challenge must be made with S256.")
        if "login_as" not in query:
            return self._choices(request.rel_url)
        if not access.is_person(site, query["login_as"]):
            raise web.HTTPBadRequest(text="There is no such person.")
        login, code = site.account(query["login_as"]).login, secrets.token_hex(10)
        self._grants[code] = Grant(login, redirect_uri, challenge, site.now() + CODE_LIFETIME)
        state = {"state": query["state"]} if "state" in query else {}
        raise web.HTTPFound(URL(redirect_uri).update_query(code=code, **state))

    async def access_token(self, request: web.Request) -> web.Response:
        answer = self._exchange({**request.query, **await _fields(request)})
        if "application/json" in request.headers.get("Accept", ""):
            return json_response(answer)
        return web.Response(
            text=urlencode(answer), content_type="application/x-www-form-urlencoded"
        )

    def _exchange(self, fields: Json) -> Json:
        site, app = self._site, self._site.app
        client = fields.get("client_id"), fields.get("client_secret")
        if client != (app.client_id, app.client_secret):
            return _error("incorrect_client_credentials")
        grant = self._grants.pop(str(fields.get("code")), None)
        if grant is None or site.now() >= grant.expires_at:
            return _error("bad_verification_code")
        if fields.get("redirect_uri", grant.redirect_uri) != grant.redirect_uri:
            return _error("redirect_uri_mismatch")
        if grant.challenge and grant.challenge != _challenge(str(fields.get("code_verifier"))):
            return _error("bad_verification_code")
        return {
            "access_token": site.tokens.issue_for(grant.login),
            "expires_in": USER_TOKEN_LIFETIME,
            "scope": "",
            "token_type": "bearer",
        }

    def _choices(self, url: URL) -> web.Response:
        people = (each.login for each in self._site.accounts.values() if each.type == "User")
        choices = " ".join(
            f'<a class="button" href="{escape(str(url.update_query(login_as=login)))}">'
            f"{escape(login)}</a>"
            for login in people
        )
        return web.Response(text=PAGE.format(choices=choices), content_type="text/html")


async def _fields(request: web.Request) -> Json:
    if request.content_type != "application/json":
        return dict(await request.post())
    try:
        return dict(orjson.loads(await request.read()))
    except (TypeError, ValueError):
        return {}


def _challenge(verifier: str) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("=")


def _error(code: str) -> Json:
    return {"error": code, "error_description": ERRORS[code]}
