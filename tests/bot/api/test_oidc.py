import asyncio
import time

import aiohttp
import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa

from bot.api.oidc import Identity, InvalidToken, Issuer
from core.failures import Unavailable
from tests.support.clock import SkippingClock
from tests.support.issuer import AUDIENCE, LOGIN_CLAIM, LocalIssuer


@pytest.fixture
def clock():
    return SkippingClock()


@pytest.fixture
async def issuer():
    async with LocalIssuer() as issuer:
        yield issuer


@pytest.fixture
async def verify(issuer, clock):
    async with aiohttp.ClientSession() as session:
        yield Issuer(issuer.url, AUDIENCE, LOGIN_CLAIM, session, clock).verify


async def test_a_token_names_a_login_and_scopes(issuer, verify):
    token = issuer.token(scope="a  b", scp=["c"], aud=["other", AUDIENCE])
    assert await verify(token) == Identity("alice", frozenset("abc"))


async def test_any_published_asymmetric_key_will_do(issuer, verify):
    tokens = []
    key = rsa.generate_private_key(65537, 2048)
    for signer in [(key, "RS256"), (key, "PS256"), (ed25519.Ed25519PrivateKey.generate(), "EdDSA")]:
        issuer.rotate(*signer)
        tokens.append(issuer.token())
        issuer.key_id = None
        tokens.append(issuer.token())
    assert {(await verify(token)).login for token in tokens} == {"alice"}


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        ({"iss": "https://other.test"}, "another issuer"),
        ({"aud": "shipmate-staging"}, "another audience"),
        ({"aud": None}, "another audience"),
        ({"exp": None}, "exp claim"),
        ({"exp": float("nan")}, "exp claim"),
        ({"nbf": "soon"}, "nbf claim"),
        *[({LOGIN_CLAIM: name}, "login") for name in (None, 7, "a@b.test", "a\n", "-a", "a" * 40)],
    ],
)
async def test_claims_are_checked(issuer, verify, claims, reason):
    with pytest.raises(InvalidToken, match=reason):
        await verify(issuer.token(**claims))


async def test_times_go_by_the_clock_with_a_minute_to_spare(issuer, verify, clock):
    token = issuer.token(nbf=time.time() + 100, exp=time.time() + 200)
    with pytest.raises(InvalidToken, match="not valid yet"):
        await verify(token)
    for seconds in (45, 200):
        clock.skip(seconds)
        await verify(token)
    clock.skip(20)
    with pytest.raises(InvalidToken, match="expired"):
        await verify(token)


async def test_what_cannot_be_valid_does_not_trouble_the_issuer(issuer, verify):
    symmetric, unsigned = jwt.encode({}, "s" * 32, "HS256"), jwt.encode({}, None, "none")
    for token in ("", "a.b.c", "é\udc80", issuer.token(more="a" * 20_000), symmetric, unsigned):
        with pytest.raises(InvalidToken):
            await verify(token)
    assert issuer.requests == []


async def test_another_key_under_the_same_id_is_refused(issuer, verify):
    issuer.key = LocalIssuer().key
    with pytest.raises(InvalidToken, match="signature"):
        await verify(issuer.token())


async def test_a_new_key_is_looked_for_once_a_minute(issuer, verify, clock):
    await asyncio.gather(*(verify(issuer.token()) for _ in range(5)))
    issuer.rotate()
    with pytest.raises(InvalidToken, match="does not publish"):
        await verify(issuer.token())
    clock.skip(60)
    await verify(issuer.token())
    assert issuer.requests == ["/.well-known/openid-configuration", "/keys", "/keys"]


async def test_a_withdrawn_key_stops_working_within_the_hour(issuer, verify, clock):
    token = issuer.token(exp=time.time() + 9000)
    await verify(token)
    issuer.published.clear()
    clock.skip(3600)
    with pytest.raises(InvalidToken, match="does not publish"):
        await verify(token)


async def test_an_outage_matters_only_while_the_key_is_unknown(issuer, verify, clock):
    token, issuer.down = issuer.token(exp=time.time() + 9000), True
    for _ in range(2):
        with pytest.raises(Unavailable, match="503"):
            await verify(token)
    assert len(issuer.requests) == 1
    for down, seconds in ((False, 5), (True, 3600)):
        issuer.down = down
        clock.skip(seconds)
        await verify(token)


@pytest.mark.parametrize(
    ("discovery", "problem"),
    [
        ({"issuer": "https://other.test"}, "another issuer"),
        ({"jwks_uri": None}, "jwks_uri"),
        ({"more": "a" * 300_000}, "larger"),
    ],
)
async def test_a_wrong_discovery_document_is_not_used(issuer, verify, discovery, problem):
    issuer.discovery = discovery
    with pytest.raises(Unavailable, match=problem):
        await verify(issuer.token())
