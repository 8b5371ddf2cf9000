"""Each kind of fault that the runs have found, on its own."""

import asyncio
import subprocess
import sys
import time
from collections import Counter

import pytest

from bot.settings.loading import CannotStart
from core import disk
from core.engine.delivery.tenure import Tenure
from core.failures import STRAGGLING
from core.git.command import GitFailed
from core.git.mirror import Mirror
from core.store.db.backend import StoreUnavailable
from tests.chaos.cast import ROOT
from tests.chaos.plan import Plan
from tests.chaos.weather import Weather
from tests.support import shop
from tests.support.shop import DONE, MEND
from tests.support.workspace import Workspace


@pytest.mark.processes
async def test_a_post_that_lands_after_a_restart_shows_once(idle_team):
    team, weather = idle_team, Weather(Plan(tasks=0), Counter())
    await team.start(process=True, model=None)
    team.playground.faults.take = weather.fault_for
    under_way = asyncio.create_task(weather.post_under_way())
    issue = await team.issue()
    await issue.say("/agent help")
    await under_way
    await team.bot.kill()
    killed = time.perf_counter()

    await team.restart(process=False)
    await team.until(
        lambda: any(call.at < killed for call in team.bot_calls("POST", "/issues/1/c"))
    )
    await team.settle()
    await issue.reply("/agent fix")
    assert await issue.unread() == []


@pytest.mark.parametrize(("actor", "path"), [("app", "/comments$"), ("slack", "postMessage")])
async def test_a_post_that_a_gateway_gave_up_on_gets_time_to_land(idle_team, actor, path):
    team, workspace = idle_team, Workspace(idle_team)
    await workspace.start(workers=0)
    issue = await team.issue()
    team.playground.faults.add("POST", path, status=504, actor=actor)
    await (issue.say("/agent fix") if actor == "app" else workspace.mention("fix demo/shop#1"))
    waits = await team.until_stored(
        "SELECT due_at - created_at FROM outbox WHERE error IS NOT NULL"
    )
    assert waits[0] >= STRAGGLING


async def test_an_approval_waits_ever_longer_for_its_prompt_to_be_confirmed(team):
    working = team.model.hold(turn=1)
    issue = await team.fix(MEND, DONE, files=shop.configured("approvals: {pull_request: always}"))
    await team.until(issue.status_comments)
    posting = team.playground.faults.hold("POST", "/comments$", after=True)
    working.released.set()
    await issue.reply("May I publish")
    await issue.say("/agent approve")

    postponed = "attempts >= 3 AND claimed_by IS NULL AND error IS NOT NULL"
    waits = await team.until_stored(f"SELECT due_at - created_at FROM inbox WHERE {postponed}")
    assert waits[0] > 3  # At one short interval, its attempts would be used up within a minute.
    posting.release()
    await issue.reply("Approved by")


@pytest.fixture
def fill_disk_at(monkeypatch):
    """The first time that this step of git's is taken. Room is made by clearing the list."""
    full = []

    def fill(step):
        works = getattr(Mirror, step)

        async def fail(*_, **__):
            monkeypatch.setattr(Mirror, step, works)
            full.append(step)
            raise GitFailed(128, "error: unable to write file")

        monkeypatch.setattr(Mirror, step, fail)
        monkeypatch.setattr(disk, "is_full", lambda _: bool(full))
        return full

    return fill


async def test_a_run_that_finds_the_disk_full_is_taken_up_when_there_is_room(team, fill_disk_at):
    full = fill_disk_at("check_out")
    issue = await team.fix(MEND, DONE)
    await team.until(lambda: full and not any((team.data / "work").iterdir()))
    await team.until_stored("SELECT id FROM runs WHERE state = 'EXPIRED'", skipping=5)
    full.clear()
    await issue.pull_request()


async def test_a_patch_is_not_called_unusable_because_the_disk_is_full(team, fill_disk_at):
    fill_disk_at("apply")
    await (await team.fix(MEND, DONE)).pull_request()


async def test_a_start_on_a_full_disk_says_so(idle_team, monkeypatch):
    async def fail(_):
        raise StoreUnavailable("the database cannot be written: database or disk is full")

    monkeypatch.setattr(Tenure, "begin", fail)
    with pytest.raises(CannotStart, match="disk is full"):
        await idle_team.start()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_log_on_a_full_disk_stops_nothing():
    script = """
import structlog
from bot.operations.logs import configure_logs
from core.redaction import Redactor
configure_logs("info", Redactor([]))
structlog.get_logger().info("lost")
print("went on")
"""
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(
            [sys.executable, "-c", script], cwd=ROOT, env={}, stdout=subprocess.PIPE, stderr=full
        )
    assert done.stdout == b"went on\n"
