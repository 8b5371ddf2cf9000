"""Who gets in, for how long, and from where."""

import re

from tests.support.api import Api


async def test_a_stranger_is_sent_to_sign_in_and_then_only_within_this_site(team, viewers):
    stranger, token = viewers(), (await Api.of(team)).token
    for path in ("/", "/waiting", "/reports", "/admin", "/tasks/1", "/tasks/1/patch", "/charts"):
        assert "API token" in await stranger.get(path)
    assert stranger.last.url.query["next"] == "/charts"
    assert "unknown, revoked or expired" in await stranger.post("/login", 401, token="shipmate_x")
    await stranger.get("/login/link?ticket=é", 401)

    for wanted, reached in [("/charts", "/charts"), ("//a.invalid", "/"), ("/\\a.invalid", "/")]:
        await stranger.post("/login", token=f" {token}\n", next=wanted)
        assert stranger.last.history[0].headers["Location"] == reached
    cookie = stranger.last.history[0].headers["Set-Cookie"]
    assert all(part in cookie for part in ("HttpOnly", "SameSite=Lax"))
    assert "default-src 'none'" in stranger.last.headers["Content-Security-Policy"]


async def test_over_https_the_cookie_is_for_this_host_alone(team, viewers):
    await team.restart(public_url="https://shipmate.test")
    await (viewer := viewers()).post("/login", token=(await Api.of(team)).token)
    assert re.match("__Host-.*Secure", viewer.last.history[0].headers["Set-Cookie"])


async def test_a_machines_key_signs_nobody_in_and_a_cookie_is_no_key(team, viewers, maintainer):
    for scope in ("agent.worker.lease", "agent.metrics.read"):
        token = (await Api.of(team, held=[scope])).token
        assert "lacks the scope" in await viewers().post("/login", 401, token=token)
    [cookie] = maintainer.session.cookie_jar
    await Api(team, cookie.value).refused("UNAUTHORIZED", "GET", "/tasks")


async def test_a_session_ends_with_its_token_with_time_or_by_signing_out(team, viewers):
    revoked = await viewers().sign_in()
    team.change_stored("UPDATE credentials SET revoked_at = 1 WHERE kind = 'key'")
    assert "API token" in await revoked.get("/")

    left, idle = await viewers().sign_in(), await viewers().sign_in()
    kept = {cookie.key: cookie.value for cookie in left.session.cookie_jar}
    await left.post("/logout")
    left.session.cookie_jar.update_cookies(kept)
    assert "API token" in await left.get("/")

    assert "No tasks yet" in await idle.get("/")
    team.clock.skip(8 * 86400)
    assert "API token" in await idle.get("/")


async def test_forged_and_oversized_forms_are_refused(team, viewers, maintainer):
    other = await viewers().sign_in("contributor")
    await maintainer.post("/logout", 403, csrf=other.csrf)
    await maintainer.post("/logout", 403, headers={"Origin": "https://a.invalid"})
    await maintainer.post("/login", 403, {"Sec-Fetch-Site": "same-site"}, token=other.api.token)
    await maintainer.post("/logout", 413, text="x" * 300_000)
    assert ">maintainer<" in await maintainer.get("/")


async def test_github_signs_in_only_the_browser_that_asked(team, viewers):
    app = team.playground.app
    await team.restart(
        github_client_id=app.client_id,
        github_client_secret=app.client_secret,
        admins="Maintainer",
    )
    for login, status in [("maintainer", 200), ("contributor", 403)]:
        await (viewer := viewers()).get("/login/start?next=/admin")
        chosen = str(viewer.last.url.update_query(login_as=login))
        assert "another browser" in await viewers().get(chosen, 401)
        assert f">{login}<" in await viewer.get(chosen, status)
