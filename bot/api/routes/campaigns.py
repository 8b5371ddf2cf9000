"""One change across many repositories."""

import asyncio
from collections.abc import Callable
from functools import partial

from pydantic import ValidationError

from bot.api.acts import own_campaign
from bot.api.errors import ApiError, invalid
from bot.api.exchange import Answer, Exchange
from bot.api.ordering import screen_texts
from bot.api.scopes import ADMIN
from bot.api.shapes import campaigns as shapes
from core.campaigns import Campaign, Plan, Standing
from core.config.reading import problems_of
from core.engine.background import campaigning
from core.store import campaigns, targets
from core.store.db.transaction import Tx
from core.text.cleaning import clean


async def create_campaign(x: Exchange) -> Answer:
    try:
        plan = Plan.model_validate(x.body)
    except ValidationError as error:
        problems = (text.replace("the file", "A campaign") for _, text in problems_of(Plan, error))
        raise ApiError(400, "VALIDATION_ERROR", " ".join(problems)) from None
    texts = {name: getattr(plan, name) or "" for name in ("title", "instruction", "recipe")}
    await asyncio.to_thread(screen_texts, x, texts)
    plan = plan.but(**{name: clean(texts[name]) or None for name in ("title", "instruction")})
    if not (plan.instruction or plan.recipe):
        raise invalid("instruction", "it holds nothing that can be seen")
    return await x.commit(
        lambda tx: Answer(
            shapes.campaign(tx, campaigning.start(tx, plan, x.caller.login, x.services.limits)), 201
        )
    )


async def list_campaigns(x: Exchange) -> Answer:
    owner, before = None if ADMIN in x.caller.scopes else x.caller.login, x.position()

    def page(tx: Tx) -> Answer:
        found = campaigns.page(tx, owner, before, x.parameters["limit"] + 1)
        return x.page(found, lambda each: each.id, partial(shapes.campaign, tx))

    return await x.read(page)


async def get_campaign(x: Exchange) -> Answer:
    return await x.read(lambda tx: Answer(shapes.campaign(tx, _own(tx, x))))


async def list_campaign_targets(x: Exchange) -> Answer:
    after, status = int(x.position("[0-9]{1,9}") or -1), x.parameters.get("status")

    def page(tx: Tx) -> Answer:
        standings = [Standing(status)] if status else []
        found = targets.shown(tx, _own(tx, x).id, standings, after, x.parameters["limit"] + 1)
        return x.page(found, lambda each: each.position, partial(shapes.target, tx))

    return await x.read(page)


async def cancel_campaign(x: Exchange) -> Answer:
    return await _act(x, partial(campaigning.cancel, by=x.caller.login))


async def pause_campaign(x: Exchange) -> Answer:
    return await _act(x, campaigning.pause)


async def approve_campaign(x: Exchange) -> Answer:
    return await _act(x, partial(campaigning.approve, by=x.caller.login), starts=True)


async def resume_campaign(x: Exchange) -> Answer:
    return await _act(
        x, partial(campaigning.resume, budget_usd=x.body.get("max_budget_usd")), starts=True
    )


async def rerun_campaign(x: Exchange) -> Answer:
    return await _act(
        x, partial(campaigning.rerun, budget_usd=x.body.get("max_budget_usd")), starts=True
    )


async def _act(
    x: Exchange, act: Callable[[Tx, Campaign], Campaign], *, starts: bool = False
) -> Answer:
    return await x.commit(
        lambda tx: Answer(shapes.campaign(tx, act(tx, _own(tx, x, starts=starts))))
    )


def _own(tx: Tx, x: Exchange, *, starts: bool = False) -> Campaign:
    return own_campaign(tx, x.caller, x.parameters["campaign_id"], starts=starts)
