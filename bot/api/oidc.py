"""Who a JWT speaks for, by the word of the operator's OpenID Connect issuer."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

import aiohttp
import jwt

from bot.api.oidc_keys import KeySet
from core.clock import Clock

MAX_TOKEN = 16_384
LEEWAY_SECONDS = 60

# With a symmetric algorithm, the published key would be the secret.
_ALGORITHMS = (
    *("RS256", "RS384", "RS512", "PS256", "PS384", "PS512"),
    *("ES256", "ES384", "ES512", "EdDSA"),
)
# An underscore comes before the short code of a managed user's enterprise.
_LOGIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,38}")


@dataclass(frozen=True)
class Identity:
    login: str
    scopes: frozenset[str]


class InvalidToken(Exception):
    """`reason` is a clause that may be shown. It quotes nothing from the token."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Issuer:
    def __init__(
        self,
        url: str,
        audience: str,
        login_claim: str,
        session: aiohttp.ClientSession,
        clock: Clock,
    ) -> None:
        self._keys = KeySet(url, session, clock)
        self._audience = audience
        self._login_claim = login_claim
        self._clock = clock

    async def verify(self, token: str) -> Identity:
        algorithm, key_id = _header(token)
        keys = await self._keys.named(key_id)
        if not keys:
            raise InvalidToken("it is signed with a key that the issuer does not publish")
        claims = _signed_claims(token, algorithm, keys)
        if claims.get("iss") != self._keys.issuer:
            raise InvalidToken("it is from another issuer")
        audience = claims.get("aud")
        if self._audience not in (audience if isinstance(audience, list) else [audience]):
            raise InvalidToken("it is meant for another audience")
        _check_times(claims, self._clock.now())
        login = claims.get(self._login_claim)
        if not isinstance(login, str) or not _LOGIN.fullmatch(login):
            raise InvalidToken(f"its {self._login_claim} claim is not a GitHub login")
        return Identity(login, _words(claims.get("scope")) | _words(claims.get("scp")))


def _header(token: str) -> tuple[str, str | None]:
    if len(token) > MAX_TOKEN:
        raise InvalidToken(f"it is longer than {MAX_TOKEN:,} characters")
    try:
        header = jwt.get_unverified_header(token)
    except (jwt.PyJWTError, ValueError, RecursionError):
        raise InvalidToken("it is not a JWT") from None
    if header.get("alg") not in _ALGORITHMS:
        raise InvalidToken("it is not signed with an asymmetric algorithm")
    return header["alg"], header.get("kid")


def _signed_claims(token: str, algorithm: str, keys: list[dict[str, Any]]) -> dict[str, Any]:
    verifier = jwt.PyJWS(options={"verify_signature": True, "enforce_minimum_key_length": True})
    for key in keys:
        if key.get("alg", algorithm) != algorithm:
            continue
        try:
            claims = json.loads(verifier.decode(token, jwt.PyJWK(key, algorithm), [algorithm]))
        except (jwt.PyJWTError, ValueError, TypeError, KeyError, RecursionError):
            continue
        if isinstance(claims, dict):
            return claims
    raise InvalidToken("its signature is not valid")


def _check_times(claims: dict[str, Any], now: float) -> None:
    if _time(claims, "exp") <= now - LEEWAY_SECONDS:
        raise InvalidToken("it has expired")
    if "nbf" in claims and _time(claims, "nbf") > now + LEEWAY_SECONDS:
        raise InvalidToken("it is not valid yet")


def _time(claims: dict[str, Any], name: str) -> float:
    value = claims.get(name)
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return value
    raise InvalidToken(f"its {name} claim is missing or is not a time")


def _words(claim: object) -> frozenset[str]:
    parts = claim if isinstance(claim, list) else [claim]
    return frozenset(word for part in parts if isinstance(part, str) for word in part.split())
