"""The inbox when more arrives than can be worked on."""

import asyncio
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from core.clock import Clock
from core.engine.delivery.pump import Pump, nothing
from core.engine.delivery.rush import Rush
from core.store.arrivals import Arrivals
from core.store.db.backend import StoreUnavailable
from core.store.db.database import Database
from core.store.queues import NewJob, inbox
from tests.support.clock import eventually


@pytest.fixture
async def db(database):
    async with Database(database, Clock()) as opened:
        yield opened


class StillClock(Clock):
    time = 0

    def now(self):
        return self.time

    async def sleep(self, seconds):
        self.time += seconds


async def test_of_twins_that_arrive_together_one_is_stored(db):
    arrivals = Arrivals(db, inbox)
    added = await asyncio.gather(*(arrivals.add(NewJob("a", "", str(n // 2))) for n in range(80)))
    assert added == [True, False] * 40
    assert not await arrivals.add(NewJob("a", "", "0"))
    assert await db.read(inbox.backlog) == 40


async def test_a_failed_write_fails_all_who_shared_it_and_no_others(db, monkeypatch):
    async def down(change):
        raise StoreUnavailable("full", 1)

    arrivals = Arrivals(db, inbox)
    with monkeypatch.context() as patch:
        patch.setattr(db, "write", down)
        adding = [asyncio.create_task(arrivals.add(NewJob("a", "", key))) for key in "xyz"]
        await asyncio.sleep(0)
        adding[0].cancel()
        errors = await asyncio.gather(*adding[1:], return_exceptions=True)
    assert [type(error) for error in errors] == [StoreUnavailable] * 2
    assert await arrivals.add(NewJob("a", "", "y"))


@pytest.mark.parametrize("lanes", [3, 10**6])
async def test_claiming_takes_no_more_steps_from_a_long_queue(db, lanes):
    if db.shared:
        pytest.skip("Only SQLite counts its steps.")

    def steps(tx, more):
        inbox.add_all(tx, [NewJob(f"a:{n % lanes}", "") for n in range(more)])
        taken, driver = [], tx.connection.connection.driver_connection
        driver.set_progress_handler(lambda: taken.append(1), 1)
        claimed = [len(inbox.claim(tx, "here", 2, prefix)[0]) for prefix in ("a:", "b:", "a:")]
        driver.set_progress_handler(None, 1)
        assert claimed == [2, 0, min(lanes - 2, 2)]
        inbox.unclaim(tx, "here")
        return len(taken)

    short = await db.write(lambda tx: steps(tx, 10))
    assert await db.write(lambda tx: steps(tx, 5000)) < 2 * short


async def test_with_no_room_for_all_the_lanes_take_turns(db):
    jobs = [NewJob(f"a:{lane:03}", str(turn)) for turn in range(3) for lane in range(100)]
    await db.write(lambda tx: inbox.add_all(tx, jobs))
    begun, stopping = [], asyncio.Event()

    async def handle(job):
        begun.append((job.lane, job.payload))
        return nothing

    tenure = SimpleNamespace(term=1, name="here", stale=False, bind=lambda term: None)
    pump = Pump(db, inbox, SimpleNamespace(handle=handle), tenure, "a:")
    running = asyncio.create_task(pump.run(stopping))
    await eventually(lambda: len(begun) == len(jobs))
    stopping.set()
    await running
    assert sorted(begun[:100]) == [job[:2] for job in jobs[:100]]


@pytest.mark.parametrize(
    ("answered", "unanswered", "flood"), [(39, 0, False), (40, 0, True), (0, 16, True)]
)
async def test_work_gives_way_to_a_flood_only_while_it_lasts(answered, unanswered, flood):
    rush = Rush(StillClock())
    for _ in range(answered):
        with rush:
            pass
    with ExitStack() as waiting:
        for _ in range(unanswered):
            waiting.enter_context(rush)
    assert [await rush.give_way(), await rush.give_way()] == [flood, False]
