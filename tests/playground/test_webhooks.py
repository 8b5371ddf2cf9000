import socket

import pytest
from gidgethub.sansio import Event


@pytest.mark.parametrize("form", [False, True])
async def test_a_delivery_is_signed_and_the_apps_own_come_from_a_bot(world, form):
    world.playground.webhook_form = form
    await world.issue(await world.token(), title="機能 & more")
    await world.playground.settled()
    ((headers, body),) = world.received
    event = Event.from_http(headers, body, secret=world.playground.app.webhook_secret)
    (delivery,) = world.playground.deliveries
    assert (event.event, event.delivery_id, event.data) == (
        "issues",
        delivery.guid,
        delivery.payload,
    )
    assert (event.data["sender"]["type"], delivery.status_code) == ("Bot", 202)
    assert body.startswith(b"payload=") == form


async def test_a_failed_delivery_waits_in_the_log_to_be_sent_again(world):
    playground, jwt, working = world.playground, world.jwt(), world.playground.webhook_url
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        playground.webhook_url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        for _ in range(3):
            await world.issue()
        await playground.settled()
    playground.webhook_url = working

    first = await world.call("GET", "/app/hook/deliveries?per_page=2", by=jwt)
    second = await world.call("GET", str(first.links["next"]["url"]), by=jwt)
    listed = [(each["id"], each["status_code"]) for each in first.json + second.json]
    assert listed == [(each.id, 0) for each in reversed(playground.deliveries)]
    assert (world.received, list(second.links)) == ([], [])

    await world.post(f"/app/hook/deliveries/{listed[0][0]}/attempts", by=jwt, expect=202)
    await playground.settled()
    again = await playground.redeliver(playground.deliveries[0])
    assert (again.redelivery, again.status_code) == (True, 202)
    guids = [headers["X-GitHub-Delivery"] for headers, _ in world.received]
    assert guids == [playground.deliveries[2].guid, playground.deliveries[0].guid]
