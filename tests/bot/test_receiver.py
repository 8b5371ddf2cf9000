import asyncio
import hmac
import json

import pytest

from tests.support.webhooks import deliver, last_comment_delivery, post, signed


@pytest.fixture
async def team(idle_team):
    await idle_team.start(model=None, workers=0)
    return idle_team


@pytest.fixture
async def command(team):
    """A genuine payload that has not been delivered."""
    await (await team.issue()).say("hello")
    await team.settle()
    payload = last_comment_delivery(team).payload
    payload["comment"]["body"] = "/agent fix"
    return payload


async def test_a_request_is_stored_before_its_answer(team, command):
    team.playground.faults.hold("GET", "/permission$")
    assert await deliver(team, "issue_comment", command) == 202
    assert "/agent fix" in team.stored("SELECT payload FROM inbox")[0]


async def test_form_encoded_deliveries(team):
    team.playground.webhook_form = True
    await (await team.fix(command="/agent status 100% + é")).reply("no task")


async def test_a_wrong_or_missing_signature(team, command):
    body = json.dumps(command).encode()
    headers = signed(team, "issue_comment", body)
    good = headers.pop("X-Hub-Signature-256")
    sha1 = "sha1=" + hmac.new(team.playground.app.webhook_secret.encode(), body, "sha1").hexdigest()

    assert await post(team, body, headers) == 401
    assert await post(team, body, {**headers, "X-Hub-Signature": sha1}) == 401
    assert await post(team, body + b" ", {**headers, "X-Hub-Signature-256": good}) == 401
    for wrong in (sha1, "sha256=", "sha256=é", good[:-1]):
        assert await post(team, body, {**headers, "X-Hub-Signature-256": wrong}) == 401
    assert team.stored("SELECT id FROM inbox") == []


async def test_a_signed_body_that_is_malformed(team, command):
    bodies = [b"", b"{", b"[]", b"{}", b"\xff", b"[" * 100_000, b'{"action": "created"}']
    bodies.append(json.dumps({**command, "issue": {**command["issue"], "number": "x"}}).encode())
    for body in bodies:
        assert await post(team, body, signed(team, "issue_comment", body)) == 400, body[:50]
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    for body in (b"other=1", b"payload=%7B", b"payload=%ff"):
        assert await post(team, body, signed(team, "issue_comment", body) | form) == 400
    assert await post(team, b"{}", signed(team, "", b"{}")) == 400
    assert await deliver(team, "ping", {"zen": "x"}) == 200
    assert team.stored("SELECT id FROM inbox") == []


async def test_too_large_is_refused_before_the_body_is_sent(team):
    reader, writer = await asyncio.open_connection("127.0.0.1", team.bot.url.rpartition(":")[2])
    writer.write(b"POST /webhooks/github HTTP/1.1\r\nHost: x\r\nContent-Length: 26214401\r\n\r\n")
    assert b" 413 " in await reader.readline()
    writer.close()


async def test_too_large_in_chunks_and_large_but_allowed(team):
    async def chunks():
        for _ in range(26):
            yield bytes(1024 * 1024)

    assert await post(team, chunks(), signed(team, "push", b"")) == 413
    assert await deliver(team, "push", {"commits": "x" * 900_000 * 2}) == 200


async def test_health_and_readiness(team):
    for path, status in (("/health", "ok"), ("/ready", "ready")):
        async with team.github.session.get(team.bot.url + path) as response:
            assert (response.status, (await response.json())["status"]) == (200, status)


async def test_the_servers_own_calls_go_through_the_operators_proxy(idle_team):
    asked = []

    async def proxy(reader, writer):
        asked.append(await reader.readline())
        writer.close()

    async with await asyncio.start_server(proxy, "127.0.0.1", 0) as server:
        environment = {"https_proxy": f"127.0.0.1:{server.sockets[0].getsockname()[1]}"}
        github = idle_team.playground.url.replace("http:", "https:")
        await idle_team.start(model=None, workers=0, github_url=github, environment=environment)
        assert asked[0].startswith(f"CONNECT {github.removeprefix('https://')} ".encode())

        await idle_team.stop()
        asked.clear()
        await idle_team.restart(environment={**environment, "NO_PROXY": "127.0.0.1"})
        assert asked == []
