"""The inbox and the outbox: durable jobs, done one at a time within a lane."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from core.store import schema
from core.store.transaction import Tx


@dataclass(frozen=True)
class Job:
    id: int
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
        self._c = table.c
        self._open = table.c.completed_at.is_(None)

    def add(self, tx: Tx, lane: str, payload: str, *, key: str | None = None) -> bool:
        """Add a job, unless one with this key was ever added."""
        if key and tx.connection.scalar(sa.select(self._c.id).where(self._c.key == key)):
            return False
        self._insert(tx, lane=lane, payload=payload, key=key, due_at=tx.now)
        return True

    def collapse(self, tx: Tx, lane: str, payload: str, *, topic: str, delay: float = 0) -> None:
        """Have one job on this topic start within `delay`. Others in the lane may pass it."""
        waiting = (self._c.topic == topic) & (self._c.attempts == sa.literal_column("0"))
        due_at = tx.now + delay
        earlier = tx.connection.scalar(sa.select(self._c.due_at).where(waiting))
        if earlier is None:
            self._insert(tx, lane=lane, payload=payload, topic=topic, due_at=due_at)
        elif due_at < earlier:
            self._update(tx, waiting, due_at=due_at)

    def debounce(
        self, tx: Tx, lane: str, payload: str, *, topic: str, quiet: float, longest: float
    ) -> None:
        """Have the last of a burst done, once it has been `quiet` or the first is `longest` old."""
        waiting = (self._c.topic == topic) & (self._c.attempts == sa.literal_column("0"))
        first = tx.connection.scalar(sa.select(self._c.created_at).where(waiting))
        if first is None:
            self._insert(tx, lane=lane, payload=payload, topic=topic, due_at=tx.now + quiet)
        else:
            self._update(tx, waiting, payload=payload, due_at=min(tx.now + quiet, first + longest))

    def claim(
        self, tx: Tx, server: str, most: int, lanes: Sequence[str] = ("",)
    ) -> tuple[list[Job], float | None]:
        """The jobs that can start now, and when the next timer falls due.

        `lanes` are the prefixes of those to take from.
        """
        c, due = self._c, self._c.due_at <= tx.now
        ours = sa.or_(*(c.lane.startswith(prefix) for prefix in lanes))
        heads = sa.select(sa.func.min(c.id)).where(self._open, ours, due | (c.attempts > 0))
        busy = sa.select(c.lane).where(self._open, c.claimed_by.is_not(None))
        rows = tx.connection.execute(
            sa.select(c.id, c.payload, c.attempts, c.key)
            .where(c.id.in_(heads.group_by(c.lane)), c.lane.not_in(busy), due)
            .order_by(c.id)
            .limit(most)
        )
        jobs = [Job(row.id, row.payload, row.attempts + 1, row.key) for row in rows]
        if jobs:
            claimed = self._table.update().where(c.id.in_([job.id for job in jobs]))
            tx.connection.execute(claimed.values(claimed_by=server, attempts=c.attempts + 1))
        return jobs, tx.connection.scalar(sa.select(sa.func.min(c.due_at)).where(self._open, ~due))

    def complete(self, tx: Tx, job: Job) -> None:
        """Only the key outlives a job, to recognise a repeat."""
        this = self._c.id == job.id
        tx.connection.execute(self._table.delete().where(this, self._c.key.is_(None)))
        self._update(tx, this, completed_at=tx.now, claimed_by=None, payload="", error=None)

    def postpone(self, tx: Tx, job: Job, delay: float, error: str) -> None:
        self._update(tx, self._c.id == job.id, claimed_by=None, due_at=tx.now + delay, error=error)

    def abandon(self, tx: Tx, job: Job, error: str) -> None:
        self._update(tx, self._c.id == job.id, claimed_by=None, completed_at=tx.now, error=error)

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

    def unclaim(self, tx: Tx, server: str) -> None:
        """Take back what `server` was doing when it stopped."""
        self._update(tx, self._open & (self._c.claimed_by == server), claimed_by=None)

    def unclaim_all_but(self, tx: Tx, servers: Collection[str]) -> None:
        lost = (
            self._open & self._c.claimed_by.is_not(None) & self._c.claimed_by.not_in(list(servers))
        )
        if tx.connection.execute(self._table.update().where(lost), {"claimed_by": None}).rowcount:
            tx.wakes.add(self.name)

    def holds(self, tx: Tx, server: str, job: Job) -> bool:
        """The fence: whether this claim is still the job's latest."""
        c = self._c
        this = (c.id == job.id, c.claimed_by == server, c.attempts == job.attempts)
        return tx.connection.scalar(sa.select(c.id).where(*this)) is not None

    def backlog(self, tx: Tx) -> int:
        count = sa.select(sa.func.count()).select_from(self._table).where(self._open)
        return tx.connection.execute(count).scalar_one()

    def _insert(self, tx: Tx, **values: object) -> None:
        tx.connection.execute(self._table.insert(), {"attempts": 0, "created_at": tx.now, **values})
        tx.wakes.add(self.name)

    def _update(self, tx: Tx, where: sa.ColumnElement[bool], **values: object) -> None:
        tx.connection.execute(self._table.update().where(where).values(**values))
        tx.wakes.add(self.name)


inbox = Queue(schema.inbox)
outbox = Queue(schema.outbox)
