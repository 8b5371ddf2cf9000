"""What people can ask of a campaign: start, approve, pause, resume, cancel, run again."""

from ulid import ULID

from core.campaigns import Campaign, CampaignState, Plan, Progress, Standing
from core.engine import lifecycle, orders
from core.failures import Cause, Refused
from core.limits import HOUR, Limits
from core.states import IllegalTransition
from core.store import campaigns, ledger, targets, tasks
from core.store.db.transaction import Tx
from core.store.queues import inbox
from core.store.targets import Stage

SELECTING = "campaign:"
"""The inbox's lanes in which repositories are chosen. A job's payload is its campaign's id."""

S = CampaignState
TO_RERUN = (Standing.FAILED, Standing.CANCELLED, Standing.SKIPPED)


def start(tx: Tx, plan: Plan, by: str, limits: Limits) -> Campaign:
    if tasks.count_since(tx, by, tx.now - HOUR) >= limits.tasks_per_hour:
        raise Refused(Cause.TOO_MANY_TASKS, limit=limits.tasks_per_hour)
    if not (plan.instruction is None or limits.models):
        raise Refused(Cause.MODEL_MISSING)
    campaign = Campaign(
        id=str(ULID()), requester=by, plan=plan, state=S.SELECTING, created_at=tx.now
    )
    _refuse_twin(tx, campaign)
    campaigns.insert(tx, campaign)
    select_more(tx, campaign)
    return campaign


def select_more(tx: Tx, campaign: Campaign, delay: float = 0) -> None:
    lane = SELECTING + campaign.id
    inbox.collapse(tx, lane, campaign.id, topic=lane, delay=delay)


def progress(tx: Tx, campaign: Campaign) -> Progress:
    counts, spent = targets.counts(tx, campaign.id), ledger.of_children(tx, campaign.id)
    return Progress(campaign=campaign, counts=counts, spent_micros=spent)


def approve(tx: Tx, campaign: Campaign, by: str) -> Campaign:
    _require(campaign, "approved", S.AWAITING_APPROVAL)
    return campaigns.update(tx, campaign, state=S.RUNNING, approved_by=by)


def pause(tx: Tx, campaign: Campaign) -> Campaign:
    """Tasks that are on a worker finish. No other starts."""
    _require(campaign, "paused", S.SELECTING, S.RUNNING, S.PAUSED)
    return campaigns.update(tx, campaign, state=S.PAUSED)


def resume(tx: Tx, campaign: Campaign, budget_usd: float | None = None) -> Campaign:
    _require(campaign, "resumed", S.PAUSED, S.STOPPED)
    return _set_going(tx, campaign, budget_usd)


def cancel(tx: Tx, campaign: Campaign, by: str) -> Campaign:
    """Pull requests that are open stay open."""
    _require(campaign, "cancelled", *(set(S) - {S.COMPLETED, S.CANCELLED}))
    campaign = campaigns.update(tx, campaign, state=S.CANCELLED, halt=None, completed_at=tx.now)
    for task in tasks.of_family(tx, campaign.id):
        if not task.ended:
            orders.cancel(tx, task, by)
    return campaign


def rerun(tx: Tx, campaign: Campaign, budget_usd: float | None = None) -> Campaign:
    """Those that failed, were cancelled or were skipped. Each keeps its task and its branch."""
    again = targets.shown(tx, campaign.id, TO_RERUN)
    if not (again or campaign.state is S.CANCELLED):
        raise IllegalTransition("nothing in this campaign has failed")
    _refuse_twin(tx, campaign)
    for target in again:
        targets.update(tx, campaign.id, target, Stage.CANDIDATE if target.skip else Stage.PENDING)
    selected = campaign.selected and not any(target.skip for target in again)
    return _set_going(tx, campaign.but(selected=selected), budget_usd)


def _set_going(tx: Tx, campaign: Campaign, budget_usd: float | None) -> Campaign:
    plan = campaign.plan.but(max_budget_usd=budget_usd or campaign.plan.max_budget_usd)
    if not campaign.selected:
        select_more(tx, campaign)
    tx.wakes.add(lifecycle.QUEUE)
    state = S.RUNNING if campaign.selected else S.SELECTING
    return campaigns.update(
        tx, campaign, plan=plan, state=state, halt=None, failures=0, completed_at=None
    )


def _refuse_twin(tx: Tx, campaign: Campaign) -> None:
    """Two of one name would write to the same branches."""

    def identity(each: Campaign) -> object:
        return each.id if each.plan.dry_run else (each.requester.lower(), each.plan.name)

    for other in campaigns.live(tx):
        if other.id != campaign.id and identity(other) == identity(campaign):
            raise CampaignUnderWay(other)


class CampaignUnderWay(Exception):
    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign


def _require(campaign: Campaign, done: str, *states: CampaignState) -> None:
    if campaign.state not in states:
        now = campaign.state.lower().replace("_", " ")
        raise IllegalTransition(f"a campaign that is {now} cannot be {done}")
