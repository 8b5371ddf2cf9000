"""Signing in with GitHub, with a token, or with a link that holds a token."""

import re
import secrets
from dataclasses import dataclass, replace

from aiohttp import web

from bot.api.errors import ApiError
from bot.github.oauth import OAuth
from bot.hosting.vault import Vault, same
from bot.web import forms
from bot.web.pages import page
from bot.web.sessions import Sessions
from bot.web.visit import Visit, see_other

LINK = "/login/link"
_TICKET = "ticket "
_UNDER_WAY, _PATIENCE = "shipmate_signing_in", 900


def link_for(vault: Vault, token: str) -> str:
    """Only the server's key can make one, so nobody can be lured into another's session."""
    return f"{LINK}?ticket={vault.encrypt(_TICKET + token)}"


@dataclass(frozen=True)
class Door:
    sessions: Sessions
    oauth: OAuth | None

    async def form(self, http: web.Request) -> web.Response:
        return self._form(_local(http.query.get("next", "")))

    async def by_token(self, http: web.Request) -> web.Response:
        form = await forms.read(http)
        return await self._with(form.get("token", "").strip(), _local(form.get("next", "")))

    async def by_link(self, http: web.Request) -> web.Response:
        ticket = self._opened(http.query.get("ticket", ""))
        if not ticket.startswith(_TICKET):
            return self._form("/", "That link is not one of this server's.")
        return await self._with(ticket.removeprefix(_TICKET), "/")

    async def to_github(self, http: web.Request) -> web.Response:
        back = _local(http.query.get("next", ""))
        if self.oauth is None:
            return self._form(back, "Signing in with GitHub is not set up here.")
        state, verifier = secrets.token_urlsafe(24), secrets.token_urlsafe(48)
        response = see_other(_as_seen(self.oauth, http).authorize_url(state, verifier))
        note = self.sessions.services.vault.encrypt(f"{state} {verifier} {back}")
        self.sessions.set_cookie(response, _UNDER_WAY, note, _PATIENCE)
        return response

    async def from_github(self, http: web.Request) -> web.Response:
        note = self._opened(self.sessions.cookie(http, _UNDER_WAY)).split(" ")
        if not (self.oauth and len(note) == 3 and same(http.query.get("state", ""), note[0])):
            return self._form("/", "That sign-in took too long, or began in another browser.")
        _, verifier, back = note
        login = await _as_seen(self.oauth, http).login(http.query.get("code", "")[:200], verifier)
        if login is None:
            return self._form(back, "GitHub did not confirm who you are.")
        await self.sessions.begin(response := see_other(back), login)
        self.sessions.set_cookie(response, _UNDER_WAY, "", 0)
        return response

    async def sign_out(self, visit: Visit) -> web.Response:
        await self.sessions.end(response := see_other("/login"), visit.session)
        return response

    async def _with(self, token: str, back: str) -> web.Response:
        try:
            caller = await self.sessions.services.authenticator.by_token(token)
        except ApiError as error:
            return self._form(back, error.message)
        if "agent.task.read" not in caller.scopes:
            return self._form(back, "That token lacks the scope agent.task.read.")
        await self.sessions.begin(response := see_other(back), caller.login, token)
        return response

    def _opened(self, sealed: str) -> str:
        return (sealed.isascii() and self.sessions.services.vault.decrypt(sealed)) or ""

    def _form(self, back: str, problem: str = "") -> web.Response:
        status, github = 401 if problem else 200, self.oauth is not None
        return page("login.html", status=status, back=back, problem=problem, github=github)


def _as_seen(oauth: OAuth, http: web.Request) -> OAuth:
    """The browser's word for our address is safe: GitHub returns only to one that the App lists."""
    own = f"{http.scheme}://{http.host}" if oauth.callback.startswith("/") else ""
    return replace(oauth, callback=own + oauth.callback)


def _local(address: str) -> str:
    """Where to go after signing in: never another site."""
    return address if re.fullmatch(r"/(?!/)[\w/?=&%.+-]{0,500}", address, re.ASCII) else "/"
