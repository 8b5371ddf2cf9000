"""From no settings to a bot that answers."""

import json
import re
import socket
import stat

import pytest
from yarl import URL

from bot.doctor.settings import read
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.secrets import redactor_for
from tests.support.model import KEY

HOSTILE = '"><script>alert(1)</script>'


def slack_manifest(page):
    link = re.search(r'href="(https://api\.slack\.com[^"]*)"', page.text)[1]
    return json.loads(URL(link).query["manifest_json"])


async def test_with_no_public_address_it_polls_and_uses_socket_mode(idle_team, server, operator):
    team, app, slack = idle_team, idle_team.playground.app, idle_team.playground.slack
    await server.start()
    await operator.open(server.link)
    assert "Mate is created" in (await operator.create_app()).text
    assert team.playground.webhook_url is None
    manifest = slack_manifest(await operator.choose_model())
    assert manifest["settings"]["socket_mode_enabled"]
    assert "http" not in json.dumps(manifest)
    [finding] = read(server.environment, team.folder, "server").findings
    assert "Set-up is unfinished" in repr(finding)

    tokens = {"slack_bot_token": slack.bot_token, "slack_app_token": slack.app_token}
    assert "People is missing" in (await operator.submit(**tokens)).text
    people = {"slack_users": f"{slack.users['maintainer']} = maintainer"}
    refused = await operator.submit(**{**tokens, "slack_app_token": "xapp-wrong"}, **people)
    assert "Slack rejected the app-level token" in refused.text
    assert slack.bot_token not in refused.text
    last = await operator.submit(**tokens, **people)
    assert "Install mate" in (await operator.submit()).text
    await server.serving()
    await operator.submit(follow=False)

    issue = await team.issue()
    await issue.say("/agent help")
    await team.until(issue.unread, skipping=5)
    await issue.reply("/agent fix")
    await team.until(lambda: slack.socket_connected)
    assert (await operator.open(server.link)).status == 404

    assert stat.S_IMODE(server.file.stat().st_mode) == 0o600
    settings, github = SettingsReader(server.environment, team.folder).server()
    assert (github.github_events, settings.secret_paths) == ("polling", (server.file,))
    held = [KEY, app.client_secret, app.private_key, slack.app_token]
    assert all(map(redactor_for(settings, github, {}).find, held))

    await server.stop()
    await server.start()
    assert server.link is None

    # A host that lost its disk, and has the copied settings.
    await server.stop()
    (team.folder / ".env").write_text(re.search("<textarea.*?>(.*)</textarea>", last.text, re.S)[1])
    server.file.unlink()
    await server.start()
    assert server.link is None
    again, _ = SettingsReader(server.environment, team.folder).server()
    assert (again.model_options, again.slack_users) == (
        settings.model_options,
        settings.slack_users,
    )


async def test_with_a_public_address_it_takes_webhooks(idle_team, server, operator):
    team = idle_team
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    await server.start(port=port, public_url=f"http://127.0.0.1:{port}", workers=0)
    await operator.open(server.link)
    page = await operator.submit(name="Mate", github_url=team.playground.url)
    callbacks = json.loads(page.hidden["manifest"])["callback_urls"]
    assert callbacks == [f"{server.url}/login/github", f"{server.url}/slack/link"]
    assert "App for maintainer" in (await operator.submit()).text
    await operator.submit()
    manifest = slack_manifest(await operator.open(f"{server.url}/setup/slack"))
    address = manifest["settings"]["event_subscriptions"]["request_url"]
    asked = {"type": "url_verification", "challenge": "abc"}
    assert '"abc"' in (await operator.open(address, "POST", json=asked)).text
    await operator.open(f"{server.url}/setup/install")
    await operator.submit()
    await server.serving()
    await operator.submit(follow=False)

    issue = await team.issue(repository="maintainer/shop")
    await issue.say("/agent help")
    await issue.reply("/agent fix")
    assert team.playground.webhook_url == f"{server.url}/webhooks/github"


async def test_only_the_browser_that_opened_the_link_gets_in(server, operator):
    await server.start()
    for path in ("", "setup?key=wrong", "setup?key=é", "setup/install", "setup/created?code=1"):
        assert (await operator.open(f"{server.url}/{path}")).status == 403
    cookie = (await operator.open(server.link, allow_redirects=False)).headers["Set-Cookie"]
    assert {"HttpOnly", "SameSite=Lax"} <= set(cookie.split("; "))
    assert (await operator.open(f"{server.url}/setup/install")).url.path == "/setup/github"
    assert (await operator.submit(csrf="stale", name="Mate")).status == 403
    assert not server.file.exists()

    await operator.as_far_as_github()
    back = URL((await operator.submit(follow=False)).headers["Location"])
    assert "not asked for here" in (await operator.open(back.update_query(state="other"))).text
    assert "is used up" in (await operator.open(back.update_query(code="other"))).text
    operator.session.cookie_jar.clear()
    assert (await operator.open(server.link)).status == 403


async def test_a_stop_or_an_outage_halfway_loses_nothing(idle_team, server, operator):
    await server.start()
    await operator.open(server.link)
    await operator.as_far_as_github()
    back = URL((await operator.submit(follow=False)).headers["Location"]).relative()

    await server.stop()
    await server.start()
    assert "Keep this tab" in (await operator.open(f"{server.url}{back}")).text
    await operator.open(server.link)
    idle_team.playground.faults.add("POST", "/conversions", status=502, actor=None)
    assert "reload this page" in (await operator.open(f"{server.url}{back}")).text
    (obstacle := server.file.with_suffix(".json.new")).mkdir()
    assert "Nothing is lost" in (await operator.open(f"{server.url}{back}")).text
    obstacle.rmdir()
    await operator.choose_model()

    await server.stop()
    await server.start()
    page = await operator.open(server.link)
    assert "Mate is created" in page.text
    assert "Keep anthropic:claude-sonnet-4-6" in page.text


async def test_mistakes_are_named_and_stay_text(idle_team, server, operator):
    await server.start()
    await operator.open(server.link)
    for fields, said in (
        ({"name": ""}, "App name must have"),
        ({"organisation": "acme/shop"}, "Organisation must be"),
        ({"github_url": "https://a.example;b"}, "Enterprise Server address must be"),
        ({"github_url": "https://a.example:99999"}, "Enterprise Server address must be"),
        ({"github_url": "https://[:::]"}, "Enterprise Server address must be"),
        ({"public_url": "localhost:3000"}, "GitHub cannot reach"),
        ({"public_url": "x" * 2001}, "longer than 2,000"),
    ):
        page = await operator.submit(**{"name": HOSTILE, **fields})
        assert (page.status, said in page.text, "<script" in page.source) == (422, True, False)
    page = await operator.submit(name=HOSTILE, organisation="acme")
    assert 'action="https://github.com/organizations/acme/settings/apps/new?state=' in page.text
    assert page.headers["Content-Security-Policy"].endswith("'self' https://github.com")
    assert "<script" not in page.source

    await operator.open(f"{server.url}/setup/github")
    await operator.create_app()
    idle_team.model.fail(404, f"{HOSTILE} {KEY}")
    for fields, said in (
        ({}, f"answered 404: {HOSTILE} [REDACTED]"),
        ({"model_api_key": "wrong"}, "rejected the key"),
        ({"model_api_key": "", "model_base_url": ""}, "API key is missing"),
        ({"model": "unheard-of"}, "Give its price"),
        ({"model_price": "cheap"}, "Price must be"),
    ):
        page = await operator.choose_model(**fields)
        assert (page.status, said in page.text, "<script" in page.source) == (422, True, False)
        assert KEY not in page.text
    assert "model" not in json.loads(server.file.read_text())["settings"]


async def test_part_of_an_app_or_a_damaged_file_does_not_open_set_up(server):
    with pytest.raises(CannotStart, match="SHIPMATE_GITHUB_PRIVATE_KEY is missing"):
        await server.start(github_app_id=1)
    server.file.write_text("{")
    with pytest.raises(CannotStart, match=r"setup\.json is damaged"):
        await server.start()


def test_what_is_given_goes_before_what_is_stored(tmp_path):
    kept = {"model": "anthropic:a", "model_api_key": "stored", "workers": "5", "port": "1"}
    (tmp_path / "setup.json").write_text(json.dumps({"settings": kept}))
    (tmp_path / ".env").write_text(f"SHIPMATE_DATA_DIR={tmp_path}\nSHIPMATE_WORKERS=4")
    settings = SettingsReader({"SHIPMATE_MODEL": "anthropic:b"}, tmp_path).general()
    assert (settings.model, settings.workers, settings.port) == ("anthropic:b", 4, 1)
    assert settings.model_options.api_key == "stored"
    assert SettingsReader({"SHIPMATE_MODEL": "vllm:b"}, tmp_path).general().model_api_key is None
