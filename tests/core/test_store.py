import asyncio

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from core.clock import Clock
from core.reviews import PullRecord
from core.store import marks, pulls, schema
from core.store.db.database import Database
from core.store.migrate import NewerDatabase
from core.store.queues import outbox
from core.threads import Thread


@pytest.fixture
async def db(database):
    async with Database(database, Clock()) as opened:
        yield opened


async def test_migrations_produce_the_declared_schema(db):
    def differences(tx):
        return compare_metadata(MigrationContext.configure(tx.connection), schema.metadata)

    def indexes(connection):
        query = "SELECT sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL"
        return sorted(connection.scalars(sa.text(query)))

    assert await db.read(differences) == []
    if db.shared:
        return
    with sa.create_engine("sqlite://").begin() as declared:  # Alembic ignores an index's WHERE.
        schema.metadata.create_all(declared)
        assert await db.read(lambda tx: indexes(tx.connection)) == indexes(declared)


async def test_a_database_from_a_newer_release_is_refused(db, database):
    newer = sa.text("UPDATE alembic_version SET version_num = '9999'")
    await db.write(lambda tx: tx.connection.execute(newer))
    with pytest.raises(NewerDatabase, match="9999"):
        await Database(database, Clock()).__aenter__()


async def test_a_change_that_fails_undoes_only_itself(db):
    def change(number):
        def add(tx):
            outbox.add(tx, str(number), str(number))
            return 1 / (number % 2)

        return db.write(add)

    results = await asyncio.gather(*map(change, range(10)), return_exceptions=True)
    jobs, _ = await db.write(lambda tx: outbox.claim(tx, "here", 100))
    assert [job.payload for job in jobs] == ["1", "3", "5", "7", "9"]
    assert all(isinstance(result, ZeroDivisionError) for result in results[::2])


async def test_a_lane_keeps_its_order_and_edits_collapse(db):
    def play(tx):
        def claim():
            return {job.payload: job for job in outbox.claim(tx, "here", 100)[0]}

        outbox.collapse(tx, "a", "edit", topic="status", delay=5)
        outbox.collapse(tx, "a", "edit", topic="status", delay=9)
        for lane, payload in (("a", "first"), ("a", "second"), ("b", "other")):
            outbox.add(tx, lane, payload)
        jobs = claim()
        assert sorted(jobs) == ["first", "other"]
        outbox.postpone(tx, jobs["first"], 2, "502")
        assert claim() == {}

        tx.now += 2
        retried = claim()["first"]
        assert retried.attempts == 2
        outbox.complete(tx, retried)
        outbox.complete(tx, claim()["second"])
        assert claim() == {}
        tx.now += 3
        outbox.complete(tx, claim()["edit"])
        assert outbox.backlog(tx) == 1

    await db.write(play)


async def test_what_one_connection_has_counted_holds_for_another(db, database):
    def add_one(tx):
        marks.put(tx, "n", str(int(marks.get(tx, "n") or 0) + 1))

    async with Database(database, Clock()) as other:
        for _ in range(20):
            await asyncio.gather(*(each.write(add_one) for each in (db, other) * 5))
    assert await db.read(lambda tx: marks.get(tx, "n")) == "200"


async def test_a_job_that_was_taken_over_is_no_longer_held(db):
    def play(tx):
        outbox.add(tx, "a", "post")
        (first,), _ = outbox.claim(tx, "frozen", 1)
        outbox.unclaim_all_but(tx, ["frozen"])
        assert outbox.holds(tx, "frozen", first)
        outbox.unclaim_all_but(tx, ["other"])
        (second,), _ = outbox.claim(tx, "frozen", 1)
        assert (outbox.holds(tx, "frozen", first), outbox.holds(tx, "frozen", second)) == (
            False,
            True,
        )

    await db.write(play)


async def test_a_nul_is_stored_or_replaced_and_stops_no_query(db):
    def play(tx):
        marks.put(tx, "a\0", "b\0")
        pulls.put(tx, thread := Thread(channel="c"), PullRecord(pushed="\\u0000 \0"))
        path = sa.select(schema.pulls.c.record["watcher"].as_string())
        tx.connection.execute(path).all()
        return marks.get(tx, "a\0"), pulls.get(tx, thread).pushed

    nul = "\ufffd" if db.shared else "\0"
    assert await db.write(play) == (f"b{nul}", f"\\u0000 {nul}")
