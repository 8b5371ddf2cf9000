import asyncio

import pytest
from slack_sdk.errors import SlackApiError

from playground.server import Playground
from playground.slack.records import ROOMS
from tests.playground.slack_app import refusal, section
from tests.playground.world import rsa_key

GENERAL = ROOMS["general"].id


async def test_refusals(slack, app):
    client, post = app.client, app.client.chat_postMessage
    mine = {"channel": GENERAL, "ts": (await post(channel=GENERAL, text="Mine"))["ts"]}
    theirs = {"channel": GENERAL, "ts": (await slack.say("visitor", "general", "Theirs")).ts}
    reaction = {"channel": GENERAL, "timestamp": theirs["ts"], "name": "eyes"}
    await client.reactions_add(**reaction)
    calls = {
        "invalid_auth": client.auth_test(token=slack.bot_token + "x"),
        "not_allowed_token_type": client.apps_connections_open(app_token=slack.bot_token),
        "not_in_channel": post(channel=slack.channels["elsewhere"], text="x"),
        "channel_not_found": post(channel="C0", text="x"),
        "invalid_blocks": post(channel=GENERAL, text="x", blocks=[section("")]),
        "invalid_metadata_schema": post(channel=GENERAL, text="x", metadata={"id": 1}),
        "msg_too_long": client.chat_update(**mine, text="x" * 4001),
        "message_not_found": client.chat_update(channel=GENERAL, ts="1.000000", text="x"),
        "cant_update_message": client.chat_update(**theirs, text="x"),
        "already_reacted": client.reactions_add(**reaction),
        "user_not_found": client.users_info(user="U0"),
    }
    assert [await refusal(call) for call in calls.values()] == list(calls)


async def test_an_update_keeps_blocks_unless_it_gives_some(slack, app):
    user = slack.users["visitor"]
    posted = await app.client.chat_postMessage(channel=user, text="a", blocks=[section("b")])
    where = {"channel": slack.dm("visitor"), "ts": posted["ts"]}
    kept = await app.client.chat_update(**where, text="c")
    assert kept["message"]["blocks"] == posted["message"]["blocks"]
    await app.client.chat_update(**where, text="@here", blocks=[])
    (message,) = slack.messages(slack.dm("visitor"))
    assert ("blocks" in message, message["pings"]) == (False, ["<!here>"])


async def test_threads_are_paged_and_bounded(slack, app):
    root = (await slack.say("visitor", "general", "root")).ts
    metadata = {"event_type": "task", "event_payload": {"id": 1}}
    reply = {"channel": GENERAL, "thread_ts": root, "metadata": metadata}
    stamps = [(await app.client.chat_postMessage(**reply, text=text))["ts"] for text in "abc"]

    async def pages(**options):
        answer = await app.client.conversations_replies(channel=GENERAL, ts=root, **options)
        return [[each["text"] for each in page["messages"]] async for page in answer]

    assert await pages(limit=2) == [["root", "a", "b"], ["root", "c"]]
    assert await pages(oldest=stamps[1]) == [["root", "c"]]
    assert await pages(oldest=stamps[1], latest=stamps[1], inclusive=True) == [["root", "b"]]
    (top,) = (await app.client.conversations_history(channel=GENERAL))["messages"]
    assert top["reply_count"] == 3
    for everything in (True, False):
        answer = await app.client.conversations_replies(
            channel=GENERAL, ts=root, include_all_metadata=everything
        )
        assert (answer["messages"][1]["metadata"] == metadata) == everything


async def test_faults_apply_and_calls_are_recorded(playground, slack, app):
    playground.faults.add("POST", "postMessage", status=429, actor="slack")
    with pytest.raises(SlackApiError, match="ratelimited") as limited:
        await app.client.chat_postMessage(channel=GENERAL, text="Refused")
    assert limited.value.response.headers["Retry-After"] == "1"
    hold = playground.faults.hold("POST", "postMessage", after=True, actor="slack")
    posting = asyncio.create_task(app.client.chat_postMessage(channel=GENERAL, text="Held"))
    await hold.reached()
    assert ([each["text"] for each in slack.messages(GENERAL)], posting.done()) == (["Held"], False)
    hold.release()
    await posting
    assert [(call.path, call.status, call.request["text"]) for call in playground.calls] == [
        ("/slack/api/chat.postMessage", 429, "Refused"),
        ("/slack/api/chat.postMessage", 200, "Held"),
    ]


async def test_a_restart_keeps_credentials_and_messages(tmp_path, clock):
    async with Playground(tmp_path, now=clock, private_key=rsa_key("app")[1]) as first:
        before = await first.slack.say("visitor", "general", "Before")
    async with Playground(tmp_path, now=clock) as second:
        after = await second.slack.say("visitor", "general", "After")
    assert [each["text"] for each in second.slack.messages("general")] == ["Before", "After"]
    assert after.ts > before.ts
    assert second.slack.bot_token == first.slack.bot_token
    assert second.app.client_secret == first.app.client_secret
