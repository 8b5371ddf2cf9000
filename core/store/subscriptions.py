"""Where events are sent. A task's callback is a subscription to that task alone."""

import sqlalchemy as sa

from core.credentials import Subscription
from core.store.db.transaction import Tx
from core.store.schema import subscriptions
from core.tasks import Task

_c = subscriptions.c


def insert(tx: Tx, subscription: Subscription) -> None:
    row = {**subscription.model_dump(mode="json"), "owner": subscription.owner.lower()}
    tx.connection.execute(subscriptions.insert(), row)


def update(tx: Tx, name: str, **values: object) -> None:
    tx.connection.execute(subscriptions.update().where(_c.id == name), values)


def delete(tx: Tx, name: str) -> None:
    tx.connection.execute(subscriptions.delete().where(_c.id == name))


def find(tx: Tx, name: str) -> Subscription | None:
    return next(iter(_select(tx, _c.id == name)), None)


def of_owner(tx: Tx, owner: str) -> list[Subscription]:
    return _select(tx, _c.owner == owner.lower(), _c.task_id.is_(None))


def of_task(tx: Tx, task: Task) -> list[Subscription]:
    return _select(tx, _c.owner == task.order.requester.lower(), _c.task_id == task.id)


def _select(tx: Tx, *where: sa.ColumnElement[bool]) -> list[Subscription]:
    query = subscriptions.select().where(*where).order_by(_c.id.desc())
    return [Subscription.model_validate(row) for row in tx.connection.execute(query).mappings()]
