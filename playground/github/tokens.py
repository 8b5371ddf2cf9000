"""The App's credentials: the JWTs it signs, and the tokens it gets for itself and for people."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

import jwt
import orjson
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey, RSAPublicKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from playground.github.errors import ApiError
from playground.github.records import App, Json
from playground.store import Record, Store

JWT_LIFETIME = 600
TOKEN_LIFETIME = 3600
USER_TOKEN_LIFETIME = 8 * 3600


@dataclass(eq=False)
class Token(Record):
    secret: str = field(repr=False)
    owner: str
    permissions: dict[str, str]
    repository_ids: list[int] | None
    expires_at: int


@dataclass(eq=False)
class UserToken(Record):
    secret: str = field(repr=False)
    login: str
    expires_at: float


class Tokens:
    def __init__(self, store: Store, app: App, now: Callable[[], float]) -> None:
        self._store = store
        self._app = app
        self._now = now
        self._issued = {token.secret: token for token in store.load(Token)}
        self._for_people = {token.secret: token for token in store.load(UserToken)}

    def issue(self, owner: str, permissions: dict[str, str], ids: list[int] | None) -> Token:
        now = int(self._now())
        self.revoke(*takewhile(lambda token: token.expires_at <= now, self._issued.values()))
        expires_at = now + TOKEN_LIFETIME
        # As long as a real token, about 520 characters, to catch fields and patterns that are not.
        claims = {"iat": now, "exp": expires_at, "jti": secrets.token_urlsafe(198)}
        secret = f"ghs_{self._app.id}_{jwt.encode(claims, secrets.token_hex(32), 'HS256')}"
        token = Token(self._store.next_id(), secret, owner, permissions, ids, expires_at)
        self._issued[secret] = token
        self._store.save(token)
        return token

    def find(self, secret: str) -> Token | None:
        token = self._issued.get(secret)
        return token if token and self._now() < token.expires_at else None

    def issue_for(self, login: str) -> str:
        secret, expires_at = f"ghu_{secrets.token_hex(18)}", self._now() + USER_TOKEN_LIFETIME
        self._for_people[secret] = UserToken(self._store.next_id(), secret, login, expires_at)
        self._store.save(self._for_people[secret])
        return secret

    def person(self, secret: str) -> str | None:
        token = self._for_people.get(secret)
        return token.login if token and self._now() < token.expires_at else None

    def revoke(self, *tokens: Token) -> None:
        for token in tokens:
            self._issued.pop(token.secret, None)
        self._store.delete(*tokens)

    def revoke_all(self) -> None:
        self.revoke(*self._issued.values())

    def check_jwt(self, text: str) -> None:
        claims, now = self._claims(text), self._now()
        issued, expires = claims.get("iat"), claims.get("exp")
        if str(claims.get("iss")) not in (str(self._app.id), self._app.client_id):
            raise ApiError(401, "'Issuer' claim ('iss') must be the App's ID or client ID")
        if not isinstance(issued, int) or issued > now:
            raise ApiError(
                401,
                "'Issued at' claim ('iat') must be an Integer representing the time that the "
                "assertion was issued",
            )
        if not isinstance(expires, int) or expires <= now:
            raise ApiError(
                401,
                "'Expiration time' claim ('exp') must be a numeric value representing the future "
                "time at which the assertion expires",
            )
        if expires > now + JWT_LIFETIME:
            raise ApiError(401, "'Expiration time' claim ('exp') is too far in the future")

    def _claims(self, text: str) -> Json:
        # Only the signature is left to the library, which would read the system's clock.
        try:
            claims = orjson.loads(jwt.PyJWS().decode(text, self._public_key, ["RS256"]))
        except (jwt.PyJWTError, ValueError):
            claims = None
        if not isinstance(claims, dict):
            raise ApiError(401, "A JSON web token could not be decoded")
        return claims

    @cached_property
    def _public_key(self) -> RSAPublicKey:
        # Validating the primes takes tens of milliseconds, and only the public half is used.
        pem = self._app.private_key.encode()
        key = load_pem_private_key(pem, None, unsafe_skip_rsa_key_validation=True)
        if not isinstance(key, RSAPrivateKey):
            raise TypeError("A GitHub App's key must be an RSA key.")
        return key.public_key()
