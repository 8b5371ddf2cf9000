"""Live events, callbacks and subscriptions."""

import hashlib
import hmac
import json


async def test_live_events_end_with_the_task_and_can_be_resumed(api, team):
    task = await api.submit()
    path, live = f"/tasks/{task['task_id']}/events", {"Accept": "text/event-stream"}

    async def streamed(**headers):
        lines = (await api.call("GET", path, headers=live | headers)).content.splitlines()
        return [json.loads(line[6:]) for line in lines if line.startswith(b"data: ")]

    events = await streamed()
    assert events == await api.get(f"{path}?limit=100")
    assert events[-1]["event_type"] == "task_completed"
    assert await streamed(**{"Last-Event-ID": events[-3]["event_id"]}) == events[-2:]


async def test_a_callback_is_signed_and_tried_again(api, team, listener):
    await team.restart(private_hosts="127.0.0.1")
    listener.answers = [503]
    task = await api.submit(callback={"url": listener.url, "secret": "between us"})
    await team.until(lambda: len(listener.heard) == 2)

    (first, _), (headers, body) = listener.heard
    assert (headers["X-Event"], headers["X-Delivery"]) == ("task.completed", first["X-Delivery"])
    assert (
        headers["X-Signature"]
        == "sha256=" + hmac.new(b"between us", body, hashlib.sha256).hexdigest()
    )
    assert json.loads(body)["data"] == await api.get(f"/tasks/{task['task_id']}")


async def test_a_subscription_hears_its_owners_tasks_until_it_keeps_failing(api, team, listener):
    await team.restart(private_hosts="127.0.0.1")
    await api.post(
        "/subscriptions", {"url": listener.url, "events": ["approval.requested", "task.failed"]}
    )
    task = await api.submit(risk_hint="HIGH")
    await team.until(lambda: listener.heard)
    assert json.loads(listener.heard[0][1])["approval"]["matching_rule_ids"] == ["risk-hint"]

    await team.restart(workers=0)
    listener.answers = [500] * 100
    await api.call("DELETE", f"/tasks/{task['task_id']}")
    for _ in range(3):
        await api.call("DELETE", f"/tasks/{(await api.submit())['task_id']}")
    await team.until_stored("SELECT id FROM subscriptions WHERE disabled_at", skipping=300)
    await team.settle()
    assert (await api.get("/subscriptions"))[0]["status"] == "disabled"
    assert len(listener.heard) == 1 + 3 * 15
