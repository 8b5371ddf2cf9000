"""Campaigns: the list, one with its repositories, and its buttons."""

from aiohttp import web

from bot.api import acts
from bot.api.errors import invalid
from bot.api.shapes import campaigns as shapes
from bot.web.visit import Visit, see_other
from bot.wording.campaigns import headline
from core.campaigns import CampaignState, Progress, Standing
from core.engine.background import campaigning
from core.store import campaigns, targets
from core.store.db.transaction import Tx
from core.text.quantities import parse_usd

PAGE = 50
MAX_BUDGET_USD = 100_000
_SCOPES = {
    "approve": "agent.approval.decide",
    **dict.fromkeys(("resume", "rerun"), "agent.task.submit"),
    **dict.fromkeys(("pause", "cancel"), "agent.task.cancel"),
}
_STARTING = ("approve", "resume", "rerun")


async def all_campaigns(visit: Visit) -> web.Response:
    owner, before = None if visit.is_admin else visit.login, visit.http.query.get("before")

    def read(tx: Tx) -> list[Progress]:
        return [campaigning.progress(tx, c) for c in campaigns.page(tx, owner, before, PAGE + 1)]

    found = await visit.services.db.read(read)
    older = found[PAGE - 1].campaign.id if len(found) > PAGE else ""
    return visit.show("campaigns.html", rows=found[:PAGE], older=older)


async def show(visit: Visit) -> web.Response:
    wanted, first = visit.http.query.get("status", ""), visit.number("from")
    if wanted not in ("", *Standing):
        raise invalid("status", f"it must be one of {', '.join(Standing)}")

    def read(tx: Tx) -> dict[str, object]:
        campaign = acts.own_campaign(tx, visit.session.caller, visit.http.match_info["campaign"])
        progress, standings = (
            campaigning.progress(tx, campaign),
            [Standing(wanted)] if wanted else [],
        )
        found = targets.shown(tx, campaign.id, standings, first - 1, PAGE + 1)
        return {
            "progress": progress,
            "headline": headline(progress),
            "acts": _offered(visit, progress),
            "targets": [shapes.target(tx, each) for each in found[:PAGE]],
            "more": found[PAGE].position if len(found) > PAGE else None,
        }

    facts = await visit.services.db.read(read)
    return visit.show("campaign.html", wanted=wanted, first=first, **facts)


async def act(visit: Visit) -> web.Response:
    name, campaign_id = visit.http.match_info["act"], visit.http.match_info["campaign"]
    visit.require(_SCOPES[name])
    budget = _budget(visit.form.get("budget", "").strip())

    def carry_out(tx: Tx) -> None:
        caller = visit.session.caller
        campaign = acts.own_campaign(tx, caller, campaign_id, starts=name in _STARTING)
        if name == "approve":
            campaigning.approve(tx, campaign, visit.login)
        elif name == "pause":
            campaigning.pause(tx, campaign)
        elif name == "resume":
            campaigning.resume(tx, campaign, budget)
        elif name == "rerun":
            campaigning.rerun(tx, campaign, budget)
        else:
            campaigning.cancel(tx, campaign, visit.login)

    await visit.services.db.write(carry_out)
    return see_other(f"/campaigns/{campaign_id}")


def _offered(visit: Visit, progress: Progress) -> set[str]:
    """`act` does not rely on this."""
    campaign, state = progress.campaign, progress.campaign.state
    going = state in (CampaignState.SELECTING, CampaignState.RUNNING)
    again = any(progress.counts[each] for each in campaigning.TO_RERUN)
    possible = {
        "approve": state is CampaignState.AWAITING_APPROVAL,
        "pause": going,
        "resume": state in (CampaignState.PAUSED, CampaignState.STOPPED),
        "rerun": state is CampaignState.CANCELLED or (again and not going),
        "cancel": not campaign.ended,
    }
    offered = {name for name, now in possible.items() if now and visit.holds(_SCOPES[name])}
    own = visit.session.caller.is_person(campaign.requester)
    return offered if own else offered - set(_STARTING)


def _budget(text: str) -> float | None:
    try:
        budget = parse_usd(text) if text else None
    except ValueError as error:
        raise invalid("Budget", f"it {error}") from None
    if budget and not 0.01 <= budget <= MAX_BUDGET_USD:
        raise invalid("Budget", f"it must be from $0.01 to ${MAX_BUDGET_USD:,}")
    return budget
