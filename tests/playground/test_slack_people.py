import asyncio

from slack_sdk.signature import SignatureVerifier
from slack_sdk.socket_mode.aiohttp import SocketModeClient
from slack_sdk.socket_mode.response import SocketModeResponse

from playground.slack import delivery
from tests.playground.slack_app import actions, button, modal, refusal, select


async def test_a_mention_is_signed_and_its_retry_is_the_same_event(slack, app):
    lost = await slack.say("outsider", "shared", f"<@{slack.bot_user_id}> hi", deliver=False)
    assert (lost.status, app.requests) == (0, [])
    assert (await slack.retry(lost)).status == 200
    await slack.edit("outsider", "shared", lost.ts, f"<@{slack.bot_user_id}> hello")

    headers, body = app.requests[0]
    assert SignatureVerifier(slack.signing_secret).is_valid_request(body, dict(headers))
    retried, edited = app.payloads
    assert (headers["X-Slack-Retry-Num"], retried) == ("1", lost.payload)
    assert retried["is_ext_shared_channel"]
    assert retried["event"]["user_team"] != slack.team_id
    assert (edited["event"]["ts"], "edited" in edited["event"]) == (lost.ts, True)
    assert edited["event_id"] != retried["event_id"]


async def test_the_app_hears_only_what_is_meant_for_it(slack, app):
    mention = f"<@{slack.bot_user_id}> hi"
    await slack.say("visitor", "general", "hi")
    await slack.say("visitor", "elsewhere", mention)
    await slack.say("visitor", slack.dm("visitor"), mention)
    await slack.say("visitor", "general", mention, also_as_message=True)
    await slack.open_home("visitor")
    assert [
        (each["event"]["type"], each["event"].get("channel_type")) for each in app.payloads
    ] == [
        ("message", "im"),
        ("app_mention", None),
        ("message", "channel"),
        ("app_home_opened", None),
    ]


async def test_a_file_needs_the_token(slack, session):
    await slack.say("visitor", "general", "See", files={"a b.log": b"Traceback"})
    url = slack.messages("general")[0]["files"][0]["url_private"]
    async with session.get(url) as response:
        assert (response.status, response.content_type) == (200, "text/html")
    async with session.get(url, headers={"Authorization": f"Bearer {slack.bot_token}"}) as response:
        assert await response.read() == b"Traceback"


async def test_a_response_url_works_anywhere_five_times_for_half_an_hour(
    slack, app, session, clock
):
    app.answer = {"text": "On it"}
    await slack.command("visitor", "elsewhere", "help")
    await slack.command("maintainer", "elsewhere", "help")
    first, second = (each["response_url"] for each in app.payloads)
    statuses = [(await session.post(first, json={"text": "More"})).status for _ in range(6)]
    assert statuses == [200] * 5 + [404]
    assert [each["text"] for each in slack.ephemerals("visitor")] == ["On it"] + ["More"] * 5
    assert slack.messages("elsewhere") == []
    clock.time += 1801
    assert (await session.post(second, json={"text": "Late"})).status == 404


async def test_a_click_on_an_ephemeral_message_can_replace_and_delete_it(slack, app, session):
    await app.client.chat_postEphemeral(
        channel=slack.channels["general"],
        user=slack.users["visitor"],
        text="Which?",
        blocks=[actions(select("demo/a", "demo/b"))],
    )
    await slack.click("visitor", slack.ephemerals("visitor")[0], "pick", selected="demo/b")
    (click,) = app.payloads
    assert (click["actions"][0]["selected_option"]["value"], "message" in click) == ("1", False)
    await session.post(click["response_url"], json={"text": "Done", "replace_original": True})
    assert [(each["text"], "blocks" in each) for each in slack.ephemerals("visitor")] == [
        ("Done", False)
    ]
    await session.post(click["response_url"], json={"delete_original": True})
    assert slack.ephemerals("visitor") == []


async def test_a_trigger_opens_one_modal_within_three_seconds(slack, app, clock):
    channel = slack.channels["general"]
    await app.client.chat_postMessage(channel=channel, text="Plan", blocks=[actions(button())])
    for _ in range(2):
        await slack.click("maintainer", slack.messages(channel)[0], "approve")
    first, second = (each["trigger_id"] for each in app.payloads)

    def opened(trigger, view):
        return refusal(app.client.views_open(trigger_id=trigger, view=view))

    assert await opened(first, modal("x" * 25)) == "invalid_arguments"
    assert await opened(first, modal()) is None
    assert await opened(first, modal()) == "exchanged_trigger_id"
    clock.time += 4
    assert await opened(second, modal()) == "expired_trigger_id"

    app.answer = {"response_action": "errors", "errors": {"note": "Say more."}}
    await slack.submit("maintainer", slack.modal("maintainer"), "No")
    app.answer = None
    await slack.submit("maintainer", slack.modal("maintainer"), "Smaller")
    assert app.payloads[-1]["view"]["state"]["values"]["note"]["text"]["value"] == "Smaller"
    assert slack.modal("maintainer") is None


async def test_the_real_socket_mode_client_gets_envelopes(slack, app, monkeypatch):
    client = SocketModeClient(slack.app_token, web_client=app.client)
    client.proxy = None
    greeted = asyncio.Event()

    async def on_frame(frame):
        greeted.set()

    async def on_request(client, request):
        if request.type == "slash_commands":
            answer = {"text": request.payload["text"].upper()}
            await client.send_socket_mode_response(SocketModeResponse(request.envelope_id, answer))

    client.on_message_listeners.append(on_frame)
    client.socket_mode_request_listeners.append(on_request)
    try:
        await client.connect()
        await greeted.wait()
        assert slack.socket_connected
        sent = await slack.command("maintainer", "general", "help")
        assert (sent.status, sent.body, app.requests) == (200, {"text": "HELP"}, [])
        monkeypatch.setattr(delivery, "ACK_SECONDS", 0.02)
        assert (await slack.open_home("maintainer")).status == 0
    finally:
        await client.close()
