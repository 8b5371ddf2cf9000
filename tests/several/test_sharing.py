"""Two servers on one database and one bucket."""

import asyncio
import signal
from types import SimpleNamespace

import pytest
from yarl import URL

from bot.settings.loading import CannotStart
from core.store.db.database import Database
from core.store.gauges import Gauges
from core.store.queues import outbox
from tests.support import shop
from tests.support.api import Api
from tests.support.bots import AsProcess
from tests.support.shop import DONE, MEND

pytestmark = pytest.mark.postgres


def through(api, bot):
    team = api.team
    return Api(
        SimpleNamespace(bot=bot, github=team.github, stored=team.stored, until=team.until),
        api.token,
    )


async def test_one_hears_and_parks_and_the_other_finishes(idle_team, another):
    team = idle_team
    await team.start()
    issue = await team.fix(MEND, DONE, files=shop.configured("protected_paths: [calc.py]"))
    assert "in the server's bucket" in await issue.reply("May I publish")
    second = await another()
    await team.stop()
    team.playground.webhook_url = f"{second.url}/webhooks/github"
    await issue.approve()
    assert await team.changed(await issue.pull_request()) == ["calc.py"]
    assert not (team.data / "artifacts").exists()


async def test_limits_hold_over_both_and_a_waiting_client_hears_of_the_others_work(
    idle_team, another
):
    team, limits = (
        idle_team,
        {"max_running_per_user": 1, "max_tasks_per_hour": 4, "api_writes_per_minute": 6},
    )
    team.model.will(MEND, DONE)
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    await team.start(**limits)
    here = await Api.of(team)
    working, idle = (
        through(here, await another(**limits)),
        through(here, await another(workers=0, **limits)),
    )
    done = await asyncio.gather(*(api.submit(wait=True) for api in (here, working, idle, idle)))
    assert [task["status"] for task in done] == ["COMPLETED"] * 4

    changes = team.stored(
        "SELECT metadata FROM events WHERE type = 'run_state_changed' ORDER BY at, id"
    )
    held = [state for change in changes if (state := change["to"]) in ("LEASED", "PR_CREATING")]
    assert held == ["LEASED", "PR_CREATING"] * 4
    body = {"repo": shop.NAME, "task_description": "more"}
    refusals = [await api.refused(429, "POST", "/tasks", body) for api in (here, working, idle)]
    assert ["6 writes a minute" in text for text in refusals] == [False, False, True]


async def test_when_one_is_told_to_hold_off_or_takes_a_turn_the_other_knows(idle_team):
    clock = idle_team.clock
    async with Database(idle_team.database, clock) as a, Database(idle_team.database, clock) as b:
        one, other = Gauges(clock, a), Gauges(clock, b)
        await one.hold("github", 100)
        assert 50 < await other.held("github") <= 100
        waits = [await each.queue_up("slack", 100, 2) for each in (one, other, one)]
        assert [round(wait, -2) for wait in waits] == [0, 0, 100]


async def test_a_frozen_server_loses_its_jobs_and_sends_nothing_when_it_wakes(idle_team, another):
    team = idle_team
    frozen = await another(AsProcess)
    team.playground.webhook_url = f"{frozen.url}/webhooks/github"
    hold = team.playground.faults.hold("GET", r"/pulls$", after=True)
    issue = await team.fix(MEND, DONE)
    await hold.reached()  # It is about to learn that there is no pull request, and to open one.
    frozen.process.send_signal(signal.SIGSTOP)
    try:
        hold.release()
        await team.start()
        await issue.pull_request()
    finally:
        frozen.process.send_signal(signal.SIGCONT)
    await team.until(lambda: len(team.stored("SELECT name FROM servers")) == 2)
    await frozen.stop()
    assert len(team.bot_calls("POST", "/pulls")) == 1
    assert team.stored("SELECT type FROM events WHERE type = 'pr_created'") == ["pr_created"]


async def test_a_task_outlasts_a_crash_of_the_database(team, postgres):
    hold = team.model.hold(turn=1)
    issue = await team.fix(MEND, DONE)
    await hold.reached.wait()
    await asyncio.to_thread(postgres.stop)
    try:
        hold.released.set()
        async with team.github.session.get(f"{team.bot.url}/ready") as answer:
            assert answer.status == 503
    finally:
        await asyncio.to_thread(postgres.start)
    await issue.pull_request()
    assert len(team.model.asked) == 2


async def test_a_commit_that_gets_no_answer_happens_once(idle_team):
    ran = []

    async def relay(reader, writer):
        """Passes the first change's COMMIT on, and hangs up before its answer."""
        there, onward = await asyncio.open_connection("127.0.0.1", address.port)
        back = asyncio.create_task(pipe(there, writer))
        while data := await reader.read(65536):
            onward.write(data)
            if b"COMMIT" in data and len(ran) == 1 and not cut:
                cut.append(back.cancel())
                break
        onward.close()
        writer.close()

    async def pipe(reader, writer):
        while data := await reader.read(65536):
            writer.write(data)

    address, cut = URL(idle_team.database), []
    async with await asyncio.start_server(relay, "127.0.0.1") as server:
        relayed = str(address.with_port(server.sockets[0].getsockname()[1]))
        async with Database(relayed, idle_team.clock) as db:
            assert await db.write(lambda tx: ran.append(1) or outbox.add(tx, "lane", "once"))
    assert (cut, idle_team.stored("SELECT payload FROM outbox")) == ([True], ["once"])


async def test_only_one_polls_and_the_other_takes_it_up(idle_team, another):
    team = idle_team
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    await team.start(github_events="polling")
    team.playground.webhook_url = None
    (first,) = await team.until_stored("SELECT value FROM marks WHERE name = 'turn:intake'")
    await another(github_events="polling")
    await team.stop()
    await team.until_stored(
        f"SELECT 1 FROM marks WHERE name = 'turn:intake' AND value != '{first}'"
    )
    issue = await team.fix(MEND, DONE)
    await team.until(issue.status_comments, skipping=1)
    await issue.pull_request()


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"bucket_url": None}, "the same SHIPMATE_BUCKET_URL"),
        ({"secret_key": None}, "the same SHIPMATE_SECRET_KEY"),
        ({"bucket_url": "s3://no-such-bucket"}, "Cannot write in s3://no-such-bucket"),
        ({"bucket_url": "https://bucket"}, "s3://BUCKET"),
        ({"database_url": "postgres://u:se%zzcret@127.0.0.1/x"}, "%25"),
        ({"database_url": "mysql://x"}, "postgresql://"),
    ],
)
async def test_what_stops_a_second_server(team, another, changes, told):
    with pytest.raises(CannotStart, match=told) as problem:
        await another(**changes)
    assert "cret@" not in str(problem.value)
