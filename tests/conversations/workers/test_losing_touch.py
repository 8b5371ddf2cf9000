"""Workers that are killed, frozen or stopped, and a server that goes away."""

import asyncio
import json
import signal

import pytest

from bot.settings.loading import CannotStart
from core.control import LEASE_SECONDS, LeaseLost
from tests.support.model import runs
from tests.support.shop import DONE, MEND

NOTE = runs("echo once >> NOTES; env")


async def finished_once(team, issue):
    pull = await issue.pull_request()
    assert len(await team.pulls()) == pull["commits"] == 1
    assert ((await team.checkout(pull["head"]["ref"])) / "NOTES").read_text() == "once\n"


@pytest.mark.processes
@pytest.mark.parametrize("how", ["SIGKILL", "SIGSTOP", "SIGTERM"])
async def test_another_worker_goes_on_from_the_last_turn(fleet, how):
    team, hold = fleet.team, fleet.team.model.hold(turn=2)
    first, log = await fleet.spawn("first")
    issue = await team.fix(MEND, NOTE, DONE)
    await hold.reached.wait()
    (run,), (token,) = (team.stored(f"SELECT {name} FROM runs") for name in ("id", "lease_token"))
    await fleet.spawn("second")

    first.send_signal(signal.Signals[how])
    if how == "SIGTERM":
        assert await first.wait() == 0
    else:
        team.clock.skip(LEASE_SECONDS + 1)
    await finished_once(team, issue)
    assert [asked.turn for asked in team.model.asked] == [0, 1, 2, 2]
    ends = team.stored("SELECT worker || ' ' || state FROM runs ORDER BY attempt")
    assert ends == ["remote:first EXPIRED"] * (how != "SIGTERM") + ["remote:second SUCCEEDED"]

    await team.settle()
    written = team.stored("SELECT id FROM events UNION SELECT id || settled FROM ledger")
    if how == "SIGSTOP":
        hold.released.set()
        first.send_signal(signal.SIGCONT)
        await team.until(lambda: "taken over" in log.read_text())
    status, answer = await fleet.post(f"runs/{run}:finish", lease_token=token, work={})
    assert (status, answer["error"]["code"]) == (409, "LEASE_LOST")
    assert team.stored("SELECT id FROM events UNION SELECT id || settled FROM ledger") == written
    assert "PATH=" in team.model.asked[2].last
    assert "SHIPMATE_TOKEN" not in team.model.asked[2].last
    assert fleet.token not in log.read_text()


async def test_a_run_rides_out_a_restart_of_the_server(fleet):
    team, hold = fleet.team, fleet.team.model.hold(turn=1)
    await fleet.start()
    issue = await team.fix(MEND, NOTE, DONE)
    await hold.reached.wait()
    port = team.bot.url.rpartition(":")[2]
    await asyncio.wait_for(team.stop(), 3)  # Open polls and heartbeats do not hold it up.
    hold.released.set()

    await team.restart(port=port)
    await finished_once(team, issue)
    assert [asked.turn for asked in team.model.asked] == [0, 1, 2]
    assert team.stored("SELECT state FROM runs") == ["SUCCEEDED"]


async def test_a_worker_that_cannot_renew_its_lease_stops(fleet):
    team, control = fleet.team, fleet.control()
    await team.fix()
    lease = (await control.lease("one")).lease
    await team.stop()
    beating = asyncio.create_task(control.heartbeat(lease))
    await team.until(beating.done, skipping=2)
    assert isinstance(beating.exception(), LeaseLost)


async def test_a_poll_whose_client_has_gone_keeps_no_run(fleet):
    team = fleet.team
    assert await fleet.post("runs:lease", worker_id="local", capabilities=["gpu"]) == (204, None)
    (seen,) = map(json.loads, team.stored("SELECT value FROM marks WHERE name LIKE 'worker %'"))
    assert (seen["name"], seen["offer"]["capabilities"]) == ("remote:local", ["gpu"])

    gone = asyncio.create_task(fleet.post("runs:lease", worker_id="gone", wait_seconds=60))
    await team.until_stored("SELECT name FROM marks WHERE name = 'worker remote:gone'")
    gone.cancel()
    await team.fix()
    status, answer = await fleet.post("runs:lease", worker_id="here", wait_seconds=10)
    leased = answer["data"]
    assert (status, leased["run"]["status"], leased["task"]["status"]) == (
        200,
        "LEASED",
        "HYDRATING",
    )
    assert team.stored("SELECT worker FROM runs") == ["remote:here"]

    run, token = f"runs/{leased['run']['run_id']}", leased["lease"]["lease_token"]
    status, answer = await fleet.post(f"{run}/steps", lease_token=token, step="checkout")
    assert (status, answer["data"]["to_status"]) == (202, "PREPARING")
    for expected, path, body in (
        (409, f"{run}/events", {"event_type": "PR_CREATED"}),
        (409, f"{run}/artifacts", {"kind": "log", "content": ""}),
        (409, f"{run}:heartbeat", {"lease_token": "é"}),
        (409, "runs/none:heartbeat", {}),
        (400, f"{run}/artifacts", {"kind": "patch", "content": "é?"}),
        (400, f"{run}/checkpoints", {"work": {"changes": 1}}),
    ):
        assert (await fleet.post(path, **{"lease_token": token, **body}))[0] == expected


async def test_what_stops_the_start(fleet):
    await fleet.team.restart(model_base_url=fleet.team.model.url)
    for changes, told in (
        ({"token": None}, "SHIPMATE_TOKEN is missing"),
        ({"token": "not-a-key-at-all"}, "does not accept SHIPMATE_TOKEN"),
        ({"token": await fleet.key(["agent.task.read"])}, "does not accept SHIPMATE_TOKEN"),
        ({"url": f"{fleet.team.bot.url}/webhooks"}, "SHIPMATE_URL does not answer as"),
        ({"model_api_key": None, "model_base_url": None}, "SHIPMATE_MODEL_API_KEY is missing"),
        ({"model_base_url": None}, "SHIPMATE_MODEL_BASE_URL is missing"),
    ):
        with pytest.raises(CannotStart, match=told):
            await fleet.start(**changes)

    await fleet.team.bot.stop()
    with pytest.raises(CannotStart, match="SHIPMATE_URL: no Shipmate answers"):
        await fleet.start()


async def test_a_worker_whose_key_is_revoked_stops_its_run_and_itself(fleet):
    working, team = await fleet.start(), fleet.team
    await team.fix(runs("sleep 600"))
    await team.until_stored("SELECT id FROM events WHERE type = 'agent_tool_call'")
    team.change_stored("UPDATE credentials SET revoked_at = 1")
    await team.until(working.done, skipping=1)
    assert "does not accept SHIPMATE_TOKEN" in str(working.exception())
    assert not any((fleet.data / "workers" / "1").iterdir())
