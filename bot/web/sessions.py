"""Who a browser is. Its cookie is random, and only a hash of that is kept."""

import secrets
from dataclasses import dataclass

from aiohttp import web
from ulid import ULID

from bot.api import scopes
from bot.api.auth import Caller
from bot.api.errors import ApiError
from bot.api.keys import digest
from bot.api.services import Services
from core.credentials import Credential, CredentialKind
from core.limits import DAY
from core.store import credentials

LASTS = 7 * DAY
_COOKIE = "shipmate_session"


@dataclass(frozen=True)
class Session:
    record: Credential
    caller: Caller


@dataclass(frozen=True)
class Sessions:
    services: Services

    async def find(self, http: web.Request) -> Session | None:
        db, key = self.services.db, digest(self.cookie(http, _COOKIE))
        record = await db.peek(lambda tx: credentials.by_digest(tx, key, CredentialKind.SESSION))
        if record is None or not record.is_valid(db.clock.now()):
            return None
        caller = await self._caller(record)
        return Session(record, caller) if caller else None

    async def begin(self, response: web.Response, login: str, token: str | None = None) -> None:
        cookie, now = secrets.token_urlsafe(32), self.services.db.clock.now()
        record = Credential(
            id=str(ULID()),
            kind=CredentialKind.SESSION,
            owner=login,
            name="dashboard",
            digest=digest(cookie),
            secret=token and self.services.vault.encrypt(token),
            created_at=now,
            expires_at=now + LASTS,
        )
        await self.services.db.write(lambda tx: credentials.insert(tx, record))
        self.set_cookie(response, _COOKIE, cookie, LASTS)

    async def end(self, response: web.Response, session: Session) -> None:
        await self.services.db.write(lambda tx: credentials.revoke(tx, session.record))
        self.set_cookie(response, _COOKIE, "", 0)

    def cookie(self, http: web.Request, name: str) -> str:
        return http.cookies.get(self._named(name), "")

    def set_cookie(self, response: web.Response, name: str, value: str, lasts: int) -> None:
        response.set_cookie(
            self._named(name),
            value,
            max_age=lasts,
            httponly=True,
            samesite="Lax",
            secure=self._secure,
        )

    async def _caller(self, record: Credential) -> Caller | None:
        """Worked out anew each time, so a revoked token or a former admin keeps nothing."""
        if record.secret is None:
            admin = record.owner.lower() in map(str.lower, self.services.settings.admins)
            return Caller(record.owner, scopes.OPERATOR if admin else scopes.USER)
        try:
            token = self.services.vault.decrypt(record.secret) or ""
            return await self.services.authenticator.by_token(token)
        except ApiError as error:
            if error.status != 401:
                raise
            return None

    @property
    def _secure(self) -> bool:
        return (self.services.public_url or "").startswith("https:")

    def _named(self, name: str) -> str:
        """With the prefix, a browser lets no neighbouring host set it."""
        return f"__Host-{name}" if self._secure else name
