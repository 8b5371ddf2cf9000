"""Where a campaign stands, and why a repository was left out."""

from core.campaigns import MAX_TARGETS, CampaignState, Halt, Progress, Skip, Standing
from core.text.quantities import format_usd

SKIPPED = {
    Skip.NOT_FOUND: "Shipmate is not installed there, or you cannot see it.",
    Skip.READ_ONLY: "You have no write access.",
    Skip.BUSY: "Another task was at work on its branch. Rerun the campaign.",
    Skip.DECLINED: "Its pull request was closed unmerged. Use another name to open a new one.",
}
_STATES = {
    CampaignState.SELECTING: "Choosing the repositories.",
    CampaignState.RUNNING: "Running.",
    CampaignState.AWAITING_APPROVAL: "Look at the canaries, then approve or cancel the rest.",
    CampaignState.PAUSED: "Paused. Tasks that were on a worker go on to their end.",
    CampaignState.CANCELLED: "Cancelled. Its open pull requests stay open.",
}


def headline(progress: Progress) -> str:
    campaign = progress.campaign
    budget = format_usd(campaign.plan.max_budget_usd)
    failures = f"{campaign.failures} failure{'s' * (campaign.failures != 1)}"
    match campaign.halt:
        case Halt.BUDGET:
            return f"Stopped at its budget of {budget}. Rerun it with a larger one."
        case Halt.DAILY_LIMIT:
            return "Stopped at the server's daily cost limit. Rerun it when there is room."
        case Halt.FAILURES if not campaign.ended:
            return f"Stopped after {failures}. Rerun those, resume without them, or cancel."
        case Halt.SELECTION:
            return "Stopped: GitHub did not list the repositories. Resume it to try again."
        case Halt.TOO_MANY:
            return f"Stopped: over {MAX_TARGETS:,} repositories fit. Cancel it, and choose fewer."
    if campaign.state is not CampaignState.COMPLETED:
        return _STATES[campaign.state]
    if not any(progress.counts.values()):
        return "No repository that you can see fits."
    failed = " Rerun it for those that failed." * bool(progress.counts[Standing.FAILED])
    return f"{'Dry run done: nothing was published.' if campaign.plan.dry_run else 'Done.'}{failed}"
