"""Asking to be sent events."""

import secrets
from collections.abc import Iterable
from urllib.parse import urlsplit

from ulid import ULID

from bot.api.contract import description
from bot.api.errors import ApiError, invalid, not_found
from bot.api.exchange import Answer, Exchange, Json
from bot.api.shapes.times import moment
from core.addresses import AddressRefused, UnknownHost
from core.credentials import Subscription
from core.store import subscriptions
from core.store.db.transaction import Tx

MAX_SUBSCRIPTIONS = 20


async def create_subscription(x: Exchange) -> Answer:
    await check_address(x, "url", x.body["url"])
    made = {} if "secret" in x.body else {"secret": secrets.token_hex(32)}
    events = x.body.get("events") or description()["components"]["schemas"]["OutboundEvent"]["enum"]

    def create(tx: Tx) -> Answer:
        if len(subscriptions.of_owner(tx, x.caller.login)) >= MAX_SUBSCRIPTIONS:
            raise ApiError(409, "LIMIT_REACHED", f"You have {MAX_SUBSCRIPTIONS}. Delete one first.")
        new = subscription_for(tx, x, x.body["url"], {**x.body, **made}["secret"], events)
        subscriptions.insert(tx, new)
        return Answer(_shape(new), 201, once=made)

    return await x.commit(create)


async def list_subscriptions(x: Exchange) -> Answer:
    found = await x.read(lambda tx: subscriptions.of_owner(tx, x.caller.login))
    return x.page_of_all(found, _shape)


async def delete_subscription(x: Exchange) -> Answer:
    def delete(tx: Tx) -> Answer:
        found = subscriptions.find(tx, x.parameters["subscription_id"])
        if found is None or not x.caller.is_person(found.owner):
            raise not_found("subscription")
        subscriptions.delete(tx, found.id)
        return Answer({**_shape(found), "status": "deleted"})

    return await x.commit(delete)


async def check_address(x: Exchange, field: str, url: str) -> None:
    """So that a mistake shows now. The guard looks again at every delivery."""
    try:
        parts = urlsplit(url)
        if (
            not parts.hostname
            or parts.username is not None
            or parts.port == 0
            or not url.isprintable()
        ):
            raise ValueError(url)
        await x.services.guard.resolve(parts.hostname)
    except ValueError:
        raise invalid(field, "it must be an http(s) address with a host and no password") from None
    except (AddressRefused, UnknownHost) as error:
        raise invalid(field, str(error)) from None


def subscription_for(
    tx: Tx, x: Exchange, url: str, secret: str | None, events: Iterable[str]
) -> Subscription:
    return Subscription(
        id=str(ULID()),
        owner=x.caller.login,
        url=url,
        secret=secret and x.services.vault.encrypt(secret),
        events=tuple(dict.fromkeys(events)),
        created_at=tx.now,
    )


def _shape(subscription: Subscription) -> Json:
    return {
        "subscription_id": subscription.id,
        "url": subscription.url,
        "events": list(subscription.events),
        "status": "disabled" if subscription.disabled_at else "active",
        "failures": subscription.failures,
        "created_at": moment(subscription.created_at),
    }
