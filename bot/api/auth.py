"""Who is calling: by API key, by JWT, or by a webhook's signature."""

from collections.abc import Mapping
from dataclasses import dataclass

from bot.api import scopes
from bot.api.errors import ApiError
from bot.api.keys import KEY_PREFIX, digest
from bot.api.oidc import InvalidToken, Issuer
from bot.hosting.vault import Vault, hmac_of, same
from core.credentials import CredentialKind
from core.failures import Unavailable
from core.store import credentials
from core.store.db.database import Database


@dataclass(frozen=True)
class Caller:
    login: str
    scopes: frozenset[str] = frozenset()
    expires_at: float | None = None
    """Of their API key, which no key that it makes may outlast."""
    webhook: str | None = None

    @property
    def is_worker(self) -> bool:
        return bool(self.scopes & scopes.WORKER)

    @property
    def is_machine(self) -> bool:
        """A worker or a scraper of metrics, which never acts for the key's owner."""
        return self.is_worker or self.scopes == {scopes.METRICS}

    def is_person(self, login: str) -> bool:
        return self.login.lower() == login.lower()


NOBODY = Caller("")


@dataclass(frozen=True)
class Authenticator:
    db: Database
    vault: Vault
    issuer: Issuer | None

    async def by_headers(self, headers: Mapping[str, str]) -> Caller:
        words = (headers.get("Authorization") or headers.get("X-API-Key", "")).split()
        if len(words) == 2 and words[0].lower() == "bearer":
            del words[0]
        if len(words) != 1:
            raise _unauthorized("Send a token as `Authorization: Bearer TOKEN` or `X-API-Key`.")
        return await self.by_token(words[0])

    async def by_token(self, token: str) -> Caller:
        if self.issuer and not token.startswith(KEY_PREFIX):
            return await _by_jwt(self.issuer, token)
        key = await self.db.peek(lambda tx: credentials.by_digest(tx, digest(token)))
        if key is None or not key.is_valid(self.db.clock.now()):
            raise _unauthorized("The token is unknown, revoked or expired.")
        return Caller(key.owner, scopes.effective(key.scopes), key.expires_at)

    async def by_signature(self, headers: Mapping[str, str], body: bytes) -> Caller:
        name = headers["X-Webhook-Id"].encode("ascii", "replace").decode()[:100]
        hook = await self.db.read(lambda tx: credentials.find(tx, CredentialKind.WEBHOOK, name))
        secret = hook and hook.secret and self.vault.decrypt(hook.secret)
        signature = headers.get("X-Webhook-Signature", "").lower()
        if not (hook and secret and same(signature, hmac_of(secret, body))):
            raise _unauthorized("The webhook is unknown or revoked, or the signature is wrong.")
        return Caller(hook.owner, webhook=hook.id)


async def _by_jwt(issuer: Issuer, token: str) -> Caller:
    try:
        identity = await issuer.verify(token)
    except InvalidToken as error:
        raise _unauthorized(f"The token is not accepted: {error}.") from None
    except Unavailable:
        raise ApiError(503, "SERVICE_UNAVAILABLE", "The OIDC issuer does not answer.") from None
    held = scopes.effective(identity.scopes) & (scopes.OPERATOR | scopes.WORKER)
    if problem := scopes.problem_with(held):
        raise _unauthorized(f"The token is not accepted: {problem}.")
    return Caller(identity.login, held or scopes.USER)


def _unauthorized(message: str) -> ApiError:
    return ApiError(401, "UNAUTHORIZED", message)
