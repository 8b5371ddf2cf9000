"""Which of a queue's jobs can start. The cost does not grow with the backlog.

The query hops from lane to lane in the index, looks only at the front of each, and stops once it
has enough.
"""

import sqlalchemy as sa

from core.store.rows import given


def startable(table: sa.Table) -> sa.Executable:
    """The ids of at most `most` jobs, from the lanes that sort between `low` and `high`."""
    c = table.c
    is_open, due = c.completed_at.is_(None), c.due_at <= given("now")

    def lane_after(lane: sa.ColumnElement[str]) -> sa.Label[str]:
        later = sa.select(c.lane).where(is_open, c.lane > lane, c.lane < given("high"))
        return later.order_by(c.lane).limit(1).correlate_except(table).label("lane")

    lanes = sa.select(lane_after(given("low"))).cte("lanes", recursive=True)
    lanes = lanes.union_all(sa.select(lane_after(lanes.c.lane)).where(lanes.c.lane.is_not(None)))

    # Given an equality, PostgreSQL would sooner read the whole table in the order of its ids.
    in_lane = c.lane.between(lanes.c.lane, lanes.c.lane)
    busy = sa.select(c.id).where(in_lane, c.claimed_by.is_not(None)).limit(1)
    # A job that waits to be tried again holds up its lane. One that was only put off does not.
    front = sa.select(sa.case((due, c.id))).where(in_lane, is_open, due | (c.attempts > 0))
    free = busy.correlate(lanes).scalar_subquery().is_(None)
    first = front.order_by(c.lane, c.id).limit(1).correlate(lanes).scalar_subquery()
    ready = sa.case((free, first))
    return sa.select(ready).select_from(lanes).where(ready.is_not(None)).limit(given("most"))
