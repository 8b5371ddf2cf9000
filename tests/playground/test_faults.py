import asyncio

import pytest

from playground.github import calls
from tests.playground.world import REPO

HELLO = {"body": "Hello"}


@pytest.mark.parametrize("after", [False, True])
async def test_a_fault_hits_only_the_app_and_only_so_often(world, after):
    path, token = f"{await world.issue()}/comments", await world.token()
    world.playground.faults.add("POST", "/comments$", times=2, after=after)
    await world.post(path, HELLO)
    for status in (502, 502, 201):
        await world.post(path, HELLO, by=token, expect=status)
    call = world.playground.calls[-1]
    assert (call.actor, call.path, call.request, call.response["body"]) == (
        "app",
        path,
        HELLO,
        "Hello",
    )
    assert len(await world.get(path)) == (4 if after else 2)


@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize("killed", [False, True])
async def test_a_hold_stops_a_call_before_or_after_its_effect(world, after, killed):
    path, token = f"{await world.issue()}/comments", await world.token()
    hold = world.playground.faults.hold("POST", "/comments$", after=after)
    posting = asyncio.create_task(world.post(path, HELLO, by=token))
    await hold.reached()
    if killed:
        posting.cancel()
        await asyncio.wait([posting])
    assert len(await world.get(path)) == after
    hold.release()
    await asyncio.wait([posting])
    assert len(await world.get(path)) == (after or not killed)


async def test_rate_limits_last_until_the_clock_moves(world):
    token, faults = await world.token(), world.playground.faults
    faults.rate_limit(seconds=30)
    headers = (await world.call("GET", REPO, by=token, expect=403)).headers
    assert headers["X-RateLimit-Remaining"] == "0"
    world.clock.time = int(headers["X-RateLimit-Reset"])
    await world.get(REPO, by=token)
    faults.rate_limit(secondary=True, seconds=5, status=429, times=1)
    headers = (await world.call("GET", REPO, by=token, expect=429)).headers
    assert headers["Retry-After"] == "5"
    assert headers["X-RateLimit-Remaining"] != "0"
    await world.get(REPO, by=token)


async def test_the_record_of_calls_is_bounded(world, monkeypatch):
    monkeypatch.setattr(calls, "MAX_CALLS", 4)
    for _ in range(10):
        await world.get("/user")
    assert 0 < len(world.playground.calls) <= 4
