"""Two servers on one database and one bucket."""

import asyncio
import signal
from types import SimpleNamespace

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from yarl import URL

from bot.github.hearing import REFUSALS_AN_HOUR
from bot.settings.loading import CannotStart
from core.engine.delivery import tenure
from core.failures import STRAGGLING
from core.store.db.database import Database
from core.store.gauges import Gauges
from core.store.queues import outbox
from tests.support import shop
from tests.support.api import Api
from tests.support.bots import AsProcess
from tests.support.shop import DONE, MEND

pytestmark = pytest.mark.postgres


async def pipe(reader, writer):
    while data := await reader.read(65536):
        writer.write(data)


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


async def test_a_server_that_cannot_report_in_is_not_ready_and_keeps_trying(team, monkeypatch):
    async def ready():
        async with team.github.session.get(f"{team.bot.url}/ready") as answer:
            return answer.status == 200

    async def unready():
        return not await ready()

    monkeypatch.setattr(tenure, "_TRUSTED_FOR", 4)
    team.change_stored("ALTER TABLE servers ADD CONSTRAINT stuck CHECK (seen_at < 0) NOT VALID")
    await team.until(unready)
    monkeypatch.undo()
    team.change_stored("ALTER TABLE servers DROP CONSTRAINT stuck")
    (before,) = team.stored("SELECT seen_at FROM servers")
    await team.until(lambda: team.stored("SELECT seen_at FROM servers") != [before])
    await team.until(ready)
    await (await team.fix(MEND, DONE)).pull_request()


async def test_a_post_that_a_stop_cut_off_has_time_to_arrive(team):
    (name,) = team.stored("SELECT name FROM servers")
    team.change_stored(
        "INSERT INTO outbox (lane, payload, attempts, claimed_by, due_at, created_at) "
        f"VALUES ('nobody:1', '', 1, '{name}', 0, 0)"
    )
    began = team.clock.now()
    await team.stop()
    (due,) = team.stored("SELECT due_at FROM outbox WHERE claimed_by IS NULL AND attempts = 1")
    assert due >= began + STRAGGLING
    team.change_stored("DELETE FROM outbox")


async def test_a_patch_waits_for_a_bucket_that_is_away_and_keeps_its_attempts(idle_team, s3):
    async def relay(reader, writer):
        if not away:
            there, onward = await asyncio.open_connection("127.0.0.1", URL(s3.url).port)
            forth = asyncio.create_task(pipe(reader, onward))
            await pipe(there, writer)
            forth.cancel()
            onward.close()
        writer.close()

    def often_put_off():
        due.update(team.stored(f"SELECT due_at {publishing}"))
        return len(due) > 11

    team, away, due = idle_team, False, set()
    publishing = "FROM outbox WHERE lane LIKE 'publish:%'"
    async with await asyncio.start_server(relay, "127.0.0.1") as server:
        await team.start(bucket_endpoint=f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}")
        issue = await team.fix(MEND, DONE, files=shop.configured("protected_paths: [calc.py]"))
        await issue.reply("May I publish")
        away = True
        await issue.say("/agent approve")
        await team.until(often_put_off, skipping=1)
        assert team.stored(f"SELECT attempts {publishing}") in ([1], [2])
        away = False
        await team.until(team.pulls, skipping=1)
        await issue.reply("Approved by")
        await issue.pull_request()


async def test_a_patch_outwaits_rate_limits_that_other_calls_meet(idle_team):
    def often_put_off():
        team.change_stored(f"UPDATE gauges SET until = {team.clock.now() + 60} {held}")
        due.update(team.stored(f"SELECT due_at {publishing}"))
        return len(due) > 11

    team, due = idle_team, set()
    publishing, held = "FROM outbox WHERE lane LIKE 'publish:%'", "WHERE name LIKE 'github:%'"
    await team.start()
    team.playground.faults.rate_limit("POST", "/pulls$", secondary=True, seconds=60)
    issue = await team.fix(MEND, DONE)
    await team.until_stored(f"SELECT 1 {publishing} AND error IS NOT NULL")
    await team.until(often_put_off, skipping=10)
    assert team.stored(f"SELECT attempts {publishing}") in ([1], [2])
    await issue.status("**Done:**", skipping=10)
    assert [call.status for call in team.bot_calls("POST", "/pulls")] == [403, 201]


async def test_a_bucket_that_cannot_be_read_stops_the_start(idle_team):
    async def only_writable(request):
        allowed = request.method not in ("GET", "HEAD")
        return web.Response(status=200 if allowed else 403, headers={"ETag": '"1"'})

    async with RawTestServer(only_writable) as bucket:
        with pytest.raises(CannotStart, match="s3:ListBucket"):
            await idle_team.start(bucket_endpoint=f"http://127.0.0.1:{bucket.port}")


async def test_a_killed_server_is_known_by_the_settings_that_it_returns_with(idle_team, another):
    team, shared = idle_team, idle_team.storage
    team.storage = {"database_url": shared["database_url"]}
    await team.start(process=True)
    await team.bot.kill()
    team.storage = shared
    await team.restart()
    await another()
    assert len(team.stored("SELECT name FROM servers")) == 2


async def test_a_stranger_is_refused_as_often_by_two_as_by_one(team, another):
    second = await another()
    for number in range(REFUSALS_AN_HOUR + 2):
        team.playground.webhook_url = f"{(team.bot, second)[number % 2].url}/webhooks/github"
        await (await team.issue()).say("/agent fix", by="visitor")
    await team.settle()
    assert len(team.bot_calls("POST", "/comments")) == REFUSALS_AN_HOUR
    team.issues.clear()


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
        ({"database_url": "postgres://u:se@cret@127.0.0.1:1/x"}, "%40"),
        ({"database_url": "postgres://127.0.0.1:1/cret@127.0.0.1:1/x"}, "%2F"),
        ({"secret_key": "short"}, "at least 32 characters"),
        ({"database_url": "mysql://x"}, "postgresql://"),
    ],
)
async def test_what_stops_a_second_server(team, another, changes, told):
    with pytest.raises(CannotStart, match=told) as problem:
        await another(**changes)
    assert "cret@" not in str(problem.value)
