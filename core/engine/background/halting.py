"""What the end of one of its tasks means to a campaign."""

from core.campaigns import CampaignState, Halt
from core.failures import Cause
from core.states import RunState
from core.store import campaigns, targets
from core.store.db.transaction import Tx
from core.tasks import Run, Task

_OUT_OF_MONEY = {Cause.SHARED_LIMIT: Halt.BUDGET, Cause.DAILY_LIMIT: Halt.DAILY_LIMIT}


def note_ending(tx: Tx, task: Task, run: Run, state: RunState) -> None:
    member = task.order.campaign
    if not (member and (campaign := campaigns.find(tx, member.id))):
        return
    tx.wakes.add(campaigns.CHANGED)
    if run.failure is None:
        if run.work.changes is None:
            targets.note_unchanged(tx, task.id)
    elif state is not RunState.CANCELLED and not task.order.automatic:
        campaign = campaigns.update(tx, campaign, failures=campaign.failures + 1)
        too_many = Halt.FAILURES if campaign.failures >= campaign.plan.max_failures else None
        halt = _OUT_OF_MONEY.get(run.failure.cause, too_many)
        if halt and campaign.state is CampaignState.RUNNING:
            campaigns.update(tx, campaign, state=CampaignState.STOPPED, halt=halt)
