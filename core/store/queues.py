"""The inbox and the outbox: durable jobs, done one at a time within a lane."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sqlalchemy as sa

from core.store import lanes, schema
from core.store.db.transaction import Tx
from core.store.rows import given

_LAST = chr(0x10FFFF)


class NewJob(NamedTuple):
    lane: str
    payload: str
    key: str | None = None


@dataclass(frozen=True)
class Job:
    id: int
    lane: str
    payload: str
    attempts: int
    """This one included. Above 1, an earlier attempt may have taken effect."""
    key: str | None = None


@dataclass(frozen=True)
class Failed:
    id: int
    lane: str
    attempts: int
    error: str
    created_at: float
    given_up: bool


class Queue:
    def __init__(self, table: sa.Table) -> None:
        self.name = table.name
        self._table = table
        self._c = c = table.c
        self._open = c.completed_at.is_(None)
        self._inserting = table.insert()
        self._known = sa.select(c.key).where(c.key.in_(given("keys")))
        self._startable = lanes.startable(table)
        self._claiming = (
            table.update()
            .where(c.id.in_(given("ids")))
            .values(claimed_by=given("server"), attempts=c.attempts + 1)
            .returning(c.id, c.lane, c.payload, c.attempts, c.key)
        )
        self._next_due = sa.select(sa.func.min(c.due_at)).where(self._open, c.due_at > given("now"))
        self._changing = table.update().where(this := c.id == given("job"))
        self._deleting = table.delete().where(this)
        self._claim_on = sa.select(c.claimed_by, c.attempts).where(this)

    def signal(self, lane: str) -> str:
        """What a change in this lane wakes: its service alone. The queue's own name wakes all."""
        return f"{self.name}:{lane.partition(':')[0]}"

    def add(self, tx: Tx, lane: str, payload: str, *, key: str | None = None) -> bool:
        """Add a job, unless one with this key was ever added."""
        return self.add_all(tx, [NewJob(lane, payload, key)])[0]

    def add_all(self, tx: Tx, jobs: Sequence[NewJob]) -> list[bool]:
        keys = [job.key for job in jobs if job.key]
        known = set(tx.connection.scalars(self._known, {"keys": keys}) if keys else ())
        added, rows = [], []
        for job in jobs:
            added.append(not job.key or job.key not in known)
            if added[-1]:
                known.add(job.key)
                rows.append({"lane": job.lane, "payload": job.payload, "key": job.key})
        self._insert(tx, *rows)
        return added

    def collapse(self, tx: Tx, lane: str, payload: str, *, topic: str, delay: float = 0) -> None:
        """Have one job on this topic start within `delay`. Others in the lane may pass it."""
        waiting = (self._c.topic == topic) & (self._c.attempts == sa.literal_column("0"))
        due_at = tx.now + delay
        earlier = tx.connection.scalar(sa.select(self._c.due_at).where(waiting))
        if earlier is None:
            self._insert(tx, {"lane": lane, "payload": payload, "topic": topic, "due_at": due_at})
        elif due_at < earlier:
            self._update(tx, waiting, due_at=due_at)

    def debounce(
        self, tx: Tx, lane: str, payload: str, *, topic: str, quiet: float, longest: float
    ) -> None:
        """Have the last of a burst done, once it has been `quiet` or the first is `longest` old."""
        waiting = (self._c.topic == topic) & (self._c.attempts == sa.literal_column("0"))
        first = tx.connection.scalar(sa.select(self._c.created_at).where(waiting))
        due_at = tx.now + quiet
        if first is None:
            self._insert(tx, {"lane": lane, "payload": payload, "topic": topic, "due_at": due_at})
        else:
            self._update(tx, waiting, payload=payload, due_at=min(due_at, first + longest))

    def claim(
        self, tx: Tx, server: str, most: int, prefix: str = "", after: str = ""
    ) -> tuple[list[Job], float | None]:
        """The jobs that can start now, oldest first, and when the next timer falls due.

        They come from the lanes that go on from `prefix`, and that sort behind `after`.
        """
        span = {"low": max(prefix, after), "high": prefix + _LAST, "most": most, "now": tx.now}
        jobs = []
        if ids := tx.connection.scalars(self._startable, span).all():
            rows = tx.connection.execute(self._claiming, {"ids": ids, "server": server})
            jobs = [Job(*row) for row in sorted(rows)]
        return jobs, tx.connection.scalar(self._next_due, {"now": tx.now})

    def complete(self, tx: Tx, job: Job) -> None:
        """Only the key outlives a job, to recognise a repeat."""
        if job.key is None:
            tx.connection.execute(self._deleting, {"job": job.id})
        self._release(tx, job, completed_at=tx.now, payload="", error=None)

    def postpone(self, tx: Tx, job: Job, delay: float, error: str) -> None:
        self._release(tx, job, due_at=tx.now + delay, error=error)

    def excuse(self, tx: Tx, job: Job, delay: float, error: str) -> None:
        """`postpone`, without counting the attempt. A first one counts: it may have had effect."""
        attempts = max(job.attempts - 1, 1)
        self._release(tx, job, due_at=tx.now + delay, error=error, attempts=attempts)

    def abandon(self, tx: Tx, job: Job, error: str) -> None:
        self._release(tx, job, completed_at=tx.now, error=error)

    def failed(self, tx: Tx, most: int) -> list[Failed]:
        """The newest first, those that will be tried again among them."""
        c = self._c
        query = sa.select(c.id, c.lane, c.attempts, c.error, c.created_at, ~self._open)
        rows = tx.connection.execute(
            query.where(c.error.is_not(None)).order_by(c.id.desc()).limit(most)
        )
        return [Failed(*row) for row in rows]

    def revive(self, tx: Tx, job_id: int) -> None:
        """Try a failed job now. It keeps one attempt, so that it looks for what that did."""
        failed = self._c.error.is_not(None) & self._c.claimed_by.is_(None)
        now = {"completed_at": None, "error": None, "attempts": 1, "due_at": tx.now}
        self._update(tx, (self._c.id == job_id) & failed, **now)

    def unclaim(self, tx: Tx, server: str, delay: float = 0) -> None:
        """Take back what `server` was doing when it stopped."""
        its = self._open & (self._c.claimed_by == server)
        self._update(tx, its, claimed_by=None, due_at=tx.now + delay)

    def unclaim_all_but(self, tx: Tx, servers: Collection[str]) -> None:
        lost = (
            self._open & self._c.claimed_by.is_not(None) & self._c.claimed_by.not_in(list(servers))
        )
        if tx.connection.execute(self._table.update().where(lost), {"claimed_by": None}).rowcount:
            tx.wakes.add(self.name)

    def holds(self, tx: Tx, server: str, job: Job) -> bool:
        """The fence: whether this claim is still the job's latest."""
        claim = tx.connection.execute(self._claim_on, {"job": job.id}).first()
        return claim == (server, job.attempts)

    def backlog(self, tx: Tx) -> int:
        count = sa.select(sa.func.count()).select_from(self._table).where(self._open)
        return tx.connection.execute(count).scalar_one()

    def _insert(self, tx: Tx, *rows: dict[str, Any]) -> None:
        if rows:
            new = {"attempts": 0, "created_at": tx.now, "due_at": tx.now}
            tx.connection.execute(self._inserting, [new | row for row in rows])
            tx.wakes.update(self.signal(row["lane"]) for row in rows)

    def _release(self, tx: Tx, job: Job, **values: object) -> None:
        tx.connection.execute(self._changing, {"job": job.id, "claimed_by": None, **values})
        tx.wakes.add(self.signal(job.lane))

    def _update(self, tx: Tx, where: sa.ColumnElement[bool], **values: object) -> None:
        tx.connection.execute(self._table.update().where(where).values(**values))
        tx.wakes.add(self.name)


inbox = Queue(schema.inbox)
outbox = Queue(schema.outbox)
