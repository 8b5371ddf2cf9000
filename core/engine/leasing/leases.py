"""Who runs next, who holds a run, and what happens when a holder goes silent."""

import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from core.campaigns import CampaignState
from core.control import LEASE_SECONDS, Lease, LeaseLost
from core.engine import journal, lifecycle
from core.engine.delivery import messages
from core.engine.leasing import pace
from core.events import EventType
from core.failures import Cause, Failure
from core.limits import Limits
from core.particulars import ANYTHING, Offer
from core.states import RunState
from core.store import campaigns, events, runs, tallies, tasks
from core.store.db.transaction import Tx
from core.store.runs import Contender
from core.tasks import Run

MAX_SETBACKS = 8
"""So that a task which kills its worker, or a forge that stays down, ends with an answer."""


def next_in_line(
    queued: Sequence[Contender], running: Sequence[tuple[str, str]], limits: Limits
) -> Contender | None:
    """People take turns, so that one person's long queue delays nobody else's first task.

    Campaigns and schedules get what is left.
    """
    by_person = Counter(person for person, _ in running)
    by_repository = Counter(repository for _, repository in running)
    eligible = (
        contender
        for contender in queued
        if by_person[contender.requester] < (contender.at_once or limits.running_per_user)
        and by_repository[contender.repository] < limits.running_per_repo
    )
    return min(
        eligible,
        key=lambda c: (c.in_background, by_person[c.requester], c.last_served, c.seq),
        default=None,
    )


def grant(tx: Tx, worker: str, limits: Limits, offer: Offer = ANYTHING) -> Lease | None:
    suitable = [contender for contender in runs.contenders(tx) if offer.meets(contender.needs)]
    chosen = next_in_line(list(_unhindered(tx, suitable, limits)), runs.holders(tx), limits)
    if chosen is None:
        return None
    if chosen.in_background:
        pace.count(tx)
    tallies.add_wait(tx, runs.waited(tx, chosen.seq))
    token = secrets.token_urlsafe(24)
    held = {"worker": worker, "lease_token": token, "leased_at": tx.now, "renewed_at": tx.now}
    run = lifecycle.move(tx, runs.at(tx, chosen.seq), RunState.LEASED, **held)
    events.append(tx, run, EventType.HYDRATION_STARTED)
    return Lease(run_id=run.id, token=token)


def _unhindered(tx: Tx, queued: Sequence[Contender], limits: Limits) -> Iterator[Contender]:
    yield from (contender for contender in queued if not contender.in_background)
    background = [contender for contender in queued if contender.in_background]
    if not (background and pace.allows(tx, limits)):
        return
    for contender in background:
        campaign = campaigns.find(tx, contender.requester.removeprefix(runs.BACKGROUND))
        if campaign is None:
            yield contender
        elif campaign.state not in (CampaignState.PAUSED, CampaignState.STOPPED):
            yield replace(contender, at_once=campaign.plan.concurrency)


def holder_of(tx: Tx, lease: Lease) -> Run:
    """The fence: every write of a worker's begins here, in the same transaction."""
    run = runs.find(tx, lease.run_id)
    live = run.lease_token if run else None
    if not (run and live and secrets.compare_digest(live.encode(), lease.token.encode())):
        raise LeaseLost(lease.run_id)
    return run


def put_off(tx: Tx, run: Run, delay: float, failure: Failure) -> None:
    """Queue a run again for later, or end it with `failure` if that has been done too often."""
    if run.setbacks >= MAX_SETBACKS:
        lifecycle.fail(tx, tasks.get(tx, run.task_id), run, failure)
    else:
        lifecycle.move(tx, run, RunState.QUEUED, due_at=tx.now + delay, setbacks=run.setbacks + 1)


def excuse(tx: Tx, run: Run, delay: float) -> None:
    """`put_off`, for a wait that is no setback."""
    lifecycle.move(tx, run, RunState.QUEUED, due_at=tx.now + delay)


def expire_silent(tx: Tx, limits: Limits) -> None:
    for run in runs.silent_since(tx, tx.now - LEASE_SECONDS):
        _replace(tx, run, limits)


def expire_all_of(tx: Tx, worker: str, limits: Limits) -> None:
    """For a worker that is known to be gone, without waiting for its leases to run out."""
    for run in runs.held_by(tx, worker):
        _replace(tx, run, limits)


def _replace(tx: Tx, run: Run, limits: Limits) -> None:
    task, lost = tasks.get(tx, run.task_id), Failure(cause=Cause.WORKER_LOST)
    journal.note(tx, task, "worker lost", run=run.id)
    run = runs.update(tx, run, renewed_at=None)  # Silence is not working time.
    if run.setbacks >= MAX_SETBACKS:
        lifecycle.fail(tx, task, run, lost)
    elif lifecycle.may_run_unasked(tx, task, run, limits):
        lifecycle.move(tx, run, RunState.EXPIRED, failure=lost)
        lifecycle.begin_run(tx, task, run.attempt + 1, run.work, run.terms, run.setbacks + 1)
        messages.show_status(tx, task)
