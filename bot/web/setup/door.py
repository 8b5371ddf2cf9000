"""Who may set up: the one browser that opened the link."""

import secrets

from aiohttp import web

from bot.hosting.vault import same

COOKIE = "shipmate_setup"


class Door:
    def __init__(self, public_url: str | None) -> None:
        self.key = secrets.token_urlsafe(32)
        self.csrf = secrets.token_urlsafe(32)
        self._session = secrets.token_urlsafe(32)
        self._public_url = public_url or ""
        self._used = False

    def open(self, request: web.Request, response: web.Response) -> bool:
        """Spends the link, if the request has it."""
        if self._used or not same(request.query.get("key", ""), self.key):
            return False
        self._used = True
        secure = self.seen_at(request).startswith("https:")
        # Lax, because GitHub sends the browser back here.
        response.set_cookie(
            COOKIE, self._session, path="/setup", httponly=True, samesite="Lax", secure=secure
        )
        return True

    def knows(self, request: web.Request) -> bool:
        return same(request.cookies.get(COOKIE, ""), self._session)

    def seen_at(self, request: web.Request) -> str:
        """This server's address as the browser has it, through any tunnel or proxy."""
        host = request.headers.get("X-Forwarded-Host", request.host).partition(",")[0].strip()
        if self._public_url.partition("://")[2] == host:
            return self._public_url
        https = request.headers.get("X-Forwarded-Proto", "").startswith("https")
        return f"{'https' if https else 'http'}://{host}"
