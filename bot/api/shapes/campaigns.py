"""A campaign, and one of its repositories."""

from bot.api.exchange import Json
from bot.api.shapes.failures import classification
from bot.api.shapes.times import moment
from bot.wording import campaigns as wording
from core.budget import MICROS
from core.campaigns import Campaign, Standing, Target
from core.engine.background import campaigning
from core.store import runs
from core.store.db.transaction import Tx

_WITH_A_RUN = (
    Standing.CHANGED,
    Standing.OPEN,
    Standing.FAILED,
    Standing.CANCELLED,
    Standing.WAITING,
)


def campaign(tx: Tx, shown: Campaign) -> Json:
    progress = campaigning.progress(tx, shown)
    return {
        "campaign_id": shown.id,
        "name": shown.plan.name,
        "requested_by": shown.requester,
        "status": shown.state,
        "stop_reason": shown.halt,
        "message": wording.headline(progress),
        "dry_run": shown.plan.dry_run,
        "approved_by": shown.approved_by,
        "total": sum(progress.counts.values()),
        "counts": {standing.value: number for standing, number in progress.counts.items()},
        "cost_usd": progress.spent_micros / MICROS,
        "max_budget_usd": shown.plan.max_budget_usd,
        "created_at": moment(shown.created_at),
        "completed_at": moment(shown.completed_at),
    }


def target(tx: Tx, shown: Target) -> Json:
    run = (
        runs.latest(tx, shown.task_id) if shown.task_id and shown.standing in _WITH_A_RUN else None
    )
    error = classification(run.failure, run.terms) if run else None
    return {
        "repo": shown.name,
        "status": shown.standing,
        "task_id": shown.task_id,
        "pr_url": shown.pull_url,
        "patch_artifact_id": run.work.changes.patch if run and run.work.changes else None,
        "reason": wording.SKIPPED[shown.skip] if shown.skip else error and error["description"],
    }
