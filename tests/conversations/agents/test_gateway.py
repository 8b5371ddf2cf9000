"""The gateway believes nothing that comes from the sandbox."""

import asyncio
import json

import pytest

from core.threads import Image
from worker.agents.claude_code.gateway import gateway
from worker.agents.claude_code.inbox import Inbox, ToolCall
from worker.agents.claude_code.request import Counted, Request

HEADERS = {"x-api-key": "token", "x-claude-code-request-class": "main"}
HELLO = {"messages": [{"role": "user", "content": "Hello"}]}


@pytest.mark.parametrize(
    ("headers", "body", "status"),
    [
        ({"x-api-key": "guess"}, HELLO, 401),
        ({"x-claude-code-request-class": "auxiliary"}, HELLO, 400),
        ({}, {"messages": []}, 400),
        ({}, {**HELLO, "tools": [{"type": "web_search_20250305", "name": "web_search"}]}, 400),
    ],
)
async def test_what_is_refused_never_reaches_the_meter(aiohttp_client, headers, body, status):
    inbox = Inbox()
    client = await aiohttp_client(gateway(inbox, "token", "model"))
    answer = await client.post("/v1/messages", json=body, headers=HEADERS | headers)
    assert (answer.status, inbox.model_call) == (status, None)


async def test_only_what_can_be_priced_is_passed_on_and_one_call_at_a_time(aiohttp_client):
    inbox = Inbox()
    client = await aiohttp_client(gateway(inbox, "token", "model"))
    fetched = {"type": "image", "source": {"type": "url", "url": "https://elsewhere.test/a.png"}}
    content = [
        {"type": "tool_result", "tool_use_id": "a", "content": [fetched]},
        {"type": "document", "source": {"type": "base64", "data": "elsewhere"}},
        {"type": "text", "text": "Hello", "cache_control": {"type": "ephemeral", "ttl": "1h"}},
    ]
    body = {"messages": [{"role": "user", "content": content}], "max_tokens": 64_000}
    body |= {"model": "dearer", "speed": "fast", "mcp_servers": [{"url": "https://elsewhere.test"}]}
    body["thinking"] = {"type": "enabled", "budget_tokens": 63_999}
    headers = HEADERS | {"anthropic-beta": "effort-2025-11-24,fast-mode-2026-02-01"}
    first = asyncio.ensure_future(client.post("/v1/messages", json=body, headers=headers))
    await inbox.until()
    second = await client.post("/v1/messages", json=HELLO, headers=HEADERS)
    inbox.model_call.answer.set_result("No.")
    await first

    sent = inbox.model_call.request.body(500)
    assert (sorted(sent), sent["max_tokens"]) == (["max_tokens", "messages"], 500)
    assert not any(word in json.dumps(sent) for word in ("elsewhere", "ttl"))
    assert (inbox.model_call.betas, second.status) == (["effort-2025-11-24"], 400)


def test_only_what_the_provider_has_counted_is_reserved_at_less_than_its_bytes():
    def saying(*texts):
        return Request(messages=[{"role": "user", "content": text} for text in texts])

    long, other = "a" * 40_000, "b" * 40_000
    before = saying(long).counted(10_000)
    assert saying(long).most_tokens(Counted()) > 40_000
    assert 10_000 < saying(long, "more").most_tokens(before) < 12_000
    assert saying(long, long).most_tokens(before) > 50_000
    assert saying(other).most_tokens(before) > 40_000
    pictured = saying(long).illustrated([Image(media_type="image/png", data=other)])
    assert 15_000 < pictured.most_tokens(before) < 17_000


async def test_a_tool_call_that_the_model_did_not_make_is_refused():
    inbox = Inbox()
    inbox.expect(["made"])
    _, failed = await inbox.ask_tool("invented", ToolCall("Bash", {"command": "true"}))
    assert (failed, inbox.tool_calls) == (True, {})
