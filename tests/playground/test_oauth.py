import base64
import hashlib
from urllib.parse import parse_qsl

import pytest
from yarl import URL

CALLBACK = "http://127.0.0.1/linked"
VERIFIER = "v" * 43
CHALLENGE = base64.urlsafe_b64encode(hashlib.sha256(VERIFIER.encode()).digest()).decode()[:43]


async def authorize(playground, session, **changes):
    query = {"client_id": playground.app.client_id, "redirect_uri": CALLBACK, "state": "a b"}
    query |= {"code_challenge": CHALLENGE, "code_challenge_method": "S256", **changes}
    url = f"{playground.url}/login/oauth/authorize"
    return await session.get(url, params=query, allow_redirects=False)


async def grant(playground, session):
    response = await authorize(playground, session, login_as="visitor")
    return URL(response.headers["Location"]).query


async def exchange(playground, session, code, accept="application/json", **changes):
    form = {"client_id": playground.app.client_id, "client_secret": playground.app.client_secret}
    form |= {"code": code, "code_verifier": VERIFIER, "redirect_uri": CALLBACK, **changes}
    url = f"{playground.url}/login/oauth/access_token"
    return await session.post(url, data=form, headers={"Accept": accept}, raise_for_status=True)


async def test_a_code_buys_one_token_that_lasts_eight_hours(playground, session, clock):
    assert "login_as=visitor" in await (await authorize(playground, session)).text()
    granted = await grant(playground, session)
    assert granted["state"] == "a b"
    answer = await exchange(playground, session, granted["code"], accept="*/*")
    headers = {"Authorization": f"Bearer {dict(parse_qsl(await answer.text()))['access_token']}"}
    user = f"{playground.url}/api/v3/user"
    assert (await (await session.get(user, headers=headers)).json())["login"] == "visitor"
    again = await exchange(playground, session, granted["code"])
    assert (await again.json())["error"] == "bad_verification_code"
    clock.time += 8 * 3600
    assert (await session.get(user, headers=headers)).status == 401


@pytest.mark.parametrize(
    ("field", "error"),
    [
        ("code_verifier", "bad_verification_code"),
        ("client_secret", "incorrect_client_credentials"),
        ("redirect_uri", "redirect_uri_mismatch"),
    ],
)
async def test_a_wrong_exchange_is_refused(playground, session, field, error):
    code = (await grant(playground, session))["code"]
    answer = await exchange(playground, session, code, **{field: "wrong"})
    assert (await answer.json())["error"] == error


@pytest.mark.parametrize(
    "change", [{"redirect_uri": "http://localhost.invalid/"}, {"code_challenge_method": "plain"}]
)
async def test_a_wrong_authorization_is_refused(playground, session, change):
    assert (await authorize(playground, session, **change)).status == 400
