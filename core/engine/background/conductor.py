"""Taking each campaign forward: a task for the next repository, whenever there is room for one."""

import asyncio
from functools import partial

from core.campaigns import Campaign, CampaignState, Skip, Standing, Target
from core.engine import continuing, orders
from core.limits import Limits
from core.orders import Membership, Options, Order
from core.particulars import Completion, Particulars
from core.store import campaigns, targets, tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.targets import Stage
from core.tasks import Task
from core.text.shortening import one_line
from core.threads import API, CAMPAIGN, NO_REPOSITORY, Discussion, Thread
from core.workflows import NEW_TASK, RECIPE_FIRST

_SAFETY_POLL = 10


async def conduct(db: Database, limits: Limits, stopping: asyncio.Event) -> None:
    with db.watch(campaigns.CHANGED) as changed:
        stop = asyncio.create_task(stopping.wait())
        stop.add_done_callback(lambda _: changed.set())
        while not stopping.is_set():
            changed.clear()
            for campaign in await db.read(campaigns.live):
                await db.write(partial(advance, campaign_id=campaign.id, limits=limits))
            await db.clock.wait(changed, _SAFETY_POLL)


def advance(tx: Tx, campaign_id: str, limits: Limits) -> None:
    campaign, count = campaigns.get(tx, campaign_id), targets.counts(tx, campaign_id)
    if campaign.ended or not campaign.selected:
        return
    busy = count[Standing.RUNNING] + count[Standing.WAITING]
    if not (busy or count[Standing.PENDING]):
        campaigns.update(tx, campaign, state=CampaignState.COMPLETED, completed_at=tx.now)
    elif campaign.state is CampaignState.RUNNING:
        room = campaign.plan.concurrency - count[Standing.RUNNING]
        if campaign.in_canary:
            # One that needed nothing shows nothing, so another takes its place among the canaries.
            tried = len(targets.at_stage(tx, campaign.id, Stage.STARTED, campaign.plan.canary))
            if (room := min(room, campaign.plan.canary - tried)) <= 0 and not busy:
                campaigns.update(tx, campaign, state=CampaignState.AWAITING_APPROVAL)
        for target in targets.at_stage(tx, campaign.id, Stage.PENDING, max(room, 0)):
            _begin(tx, campaign, target, limits)


def _begin(tx: Tx, campaign: Campaign, target: Target, limits: Limits) -> None:
    order = _order(campaign, target)
    real = tasks.latest_writer(tx, _subject(campaign, target, dry=False))
    last = tasks.latest_writer(tx, order.subject)
    if skip := real and _obstacle(tx, real):
        targets.update(tx, campaign.id, target, Stage.SKIPPED, skip=skip)
        tx.wakes.add(campaigns.CHANGED)
        return
    if campaign.plan.dry_run and real and real.pull_request and not real.merged_at:
        order = order.but(options=order.options.but(base=real.branch))  # Where a real run starts.
    if last and last.id == target.task_id and not last.purged_at:
        orders.retry(tx, last, campaign.requester, order.options.limits, order.thread)
        task = last
    elif last and not last.merged_at:  # On its branch, and so in its pull request.
        task = continuing.submit_after(tx, last, order, Discussion(), limits, keep_patch=False)
    else:
        task = orders.submit(tx, order, Discussion(), limits)
    targets.update(tx, campaign.id, target, Stage.STARTED, task_id=task.id)


def _obstacle(tx: Tx, last: Task) -> Skip | None:
    if tasks.branch_is_taken(tx, last.order.repository, last.branch):
        return Skip.BUSY
    proposed = next((t for t in tasks.in_thread(tx, last.order.subject) if t.publication), None)
    closed = proposed and proposed.publication and proposed.publication.closed
    return Skip.DECLINED if proposed and closed and not proposed.merged_at else None


def _subject(campaign: Campaign, target: Target, *, dry: bool) -> Thread:
    """A person's later campaign of this name has the same one, and so finds this work."""
    identity = campaign.id if dry else f"{campaign.requester.lower()}:{campaign.plan.name}"
    return Thread(
        channel=API, repository=target.repository or NO_REPOSITORY, address=CAMPAIGN + identity
    )


def _order(campaign: Campaign, target: Target) -> Order:
    plan, here = campaign.plan, _subject(campaign, target, dry=campaign.plan.dry_run)
    return Order(
        workflow=(RECIPE_FIRST if plan.recipe and plan.instruction else NEW_TASK).id,
        thread=here,
        subject=here,
        requester=campaign.requester,
        title=one_line(plan.title or plan.name.replace("-", " ").capitalize(), 200),
        instruction=plan.instruction or "",
        options=Options(recipe=plan.recipe, draft=plan.draft),
        particulars=Particulars(
            source="campaign",
            completion=Completion.PATCH if plan.dry_run else Completion.PULL_REQUEST,
        ),
        campaign=Membership(id=campaign.id, name=plan.name),
    )
