"""Campaign rows."""

import sqlalchemy as sa

from core.campaigns import Campaign
from core.store.db.transaction import Tx
from core.store.rows import as_columns
from core.store.schema import campaigns, targets

CHANGED = "campaigns"
"""Woken when one may be able to go further."""
_C = campaigns.c


def insert(tx: Tx, campaign: Campaign) -> None:
    row = as_columns(id=campaign.id, owner=campaign.requester.lower(), record=campaign)
    tx.connection.execute(campaigns.insert(), {**row, "created_at": campaign.created_at})


def update(tx: Tx, campaign: Campaign, **changes: object) -> Campaign:
    campaign = campaign.but(**changes)
    row = as_columns(record=campaign, completed_at=campaign.completed_at)
    tx.connection.execute(campaigns.update().where(_C.id == campaign.id), row)
    tx.wakes.add(CHANGED)
    return campaign


def find(tx: Tx, campaign_id: str) -> Campaign | None:
    return next(iter(_select(tx, _C.id == campaign_id)), None)


def get(tx: Tx, campaign_id: str) -> Campaign:
    return _select(tx, _C.id == campaign_id)[0]


def live(tx: Tx) -> list[Campaign]:
    """The oldest first."""
    return _select(tx, _C.completed_at.is_(None))[::-1]


def page(tx: Tx, owner: str | None, before: str | None, most: int) -> list[Campaign]:
    """The newest first. With no owner, everyone's."""
    where = [_C.owner == owner.lower()] if owner else []
    if before:
        where.append(_C.seq < sa.select(_C.seq).where(_C.id == before).scalar_subquery())
    return _select(tx, *where, most=most)


def forget_before(tx: Tx, moment: float) -> None:
    old = _C.completed_at < moment
    ids = sa.select(_C.id).where(old)
    tx.connection.execute(targets.delete().where(targets.c.campaign_id.in_(ids)))
    tx.connection.execute(campaigns.delete().where(old))


def _select(tx: Tx, *where: sa.ColumnElement[bool], most: int | None = None) -> list[Campaign]:
    query = sa.select(_C.record).where(*where).order_by(_C.seq.desc()).limit(most)
    return [Campaign.model_validate(record) for record in tx.connection.scalars(query)]
