"""API keys, inbound webhooks, and linking a Slack account."""

import secrets
from collections.abc import Callable

from ulid import ULID

from bot.api import scopes
from bot.api.errors import ApiError, forbidden, invalid, not_found
from bot.api.exchange import Answer, Exchange, Json
from bot.api.keys import make_key
from bot.api.shapes.times import moment, read_moment
from bot.slack.links import redeem
from core.credentials import Credential, CredentialKind
from core.store import credentials
from core.store.db.transaction import Tx

MAX_ACTIVE = 100
"""Of each kind, for one person."""


async def create_key(x: Exchange) -> Answer:
    wanted = x.body.get("scopes") or sorted(x.caller.scopes)
    if problem := scopes.problem_with(wanted):
        raise invalid("scopes", problem)
    if not scopes.may_grant(x.caller.scopes, wanted):
        raise forbidden("scopes: no token can make one that is stronger than itself.")
    asked = read_moment("expires_at", x.body.get("expires_at"))
    if asked is not None and asked <= x.services.db.clock.now():
        raise invalid("expires_at", "it is in the past")
    expires_at = min(filter(None, [asked, x.caller.expires_at]), default=None)

    def create(tx: Tx) -> Answer:
        _refuse_too_many(tx, x, CredentialKind.KEY)
        credential, key = make_key(tx, x.caller.login, x.body["name"], wanted, expires_at)
        return Answer(_key(credential, tx.now), 201, once={"key": key})

    return await x.commit(create)


async def list_keys(x: Exchange) -> Answer:
    return await _list(x, CredentialKind.KEY, lambda key: _key(key, x.services.db.clock.now()))


async def revoke_key(x: Exchange) -> Answer:
    def revoke(tx: Tx) -> Answer:
        key = _unrevoked(tx, x, CredentialKind.KEY, x.parameters["key_id"], "API key")
        if not scopes.may_grant(x.caller.scopes, key.scopes):
            raise forbidden("That key is stronger than this token.")
        return Answer(_key(credentials.revoke(tx, key), tx.now))

    return await x.commit(revoke)


async def create_webhook(x: Exchange) -> Answer:
    def create(tx: Tx) -> Answer:
        _refuse_too_many(tx, x, CredentialKind.WEBHOOK)
        secret = secrets.token_hex(32)
        webhook = Credential(
            id=str(ULID()),
            kind=CredentialKind.WEBHOOK,
            owner=x.caller.login,
            name=x.body["name"],
            secret=x.services.vault.encrypt(secret),
            created_at=tx.now,
        )
        credentials.insert(tx, webhook)
        return Answer(_webhook(webhook), 201, once={"secret": secret})

    return await x.commit(create)


async def list_webhooks(x: Exchange) -> Answer:
    return await _list(x, CredentialKind.WEBHOOK, _webhook)


async def revoke_webhook(x: Exchange) -> Answer:
    def revoke(tx: Tx) -> Answer:
        webhook = _unrevoked(tx, x, CredentialKind.WEBHOOK, x.parameters["webhook_id"], "webhook")
        return Answer(_webhook(credentials.revoke(tx, webhook)))

    return await x.commit(revoke)


async def link_slack(x: Exchange) -> Answer:
    def link(tx: Tx) -> Answer:
        if (who := redeem(tx, x.body["code"], x.caller.login)) is None:
            raise invalid("code", "it is wrong, used or expired. Say `link` to Shipmate in Slack")
        return Answer(
            {"slack_team_id": who.team, "slack_user_id": who.user, "linked_at": moment(tx.now)}
        )

    return await x.commit(link)


async def _list(x: Exchange, kind: CredentialKind, shape: Callable[[Credential], Json]) -> Answer:
    given, before = x.parameters, x.position()
    found = await x.read(
        lambda tx: credentials.of_owner(
            tx,
            kind,
            x.caller.login,
            revoked=given.get("include_revoked", False),
            before=before,
            most=given["limit"] + 1,
        )
    )
    return x.page(found, lambda credential: credential.id, shape)


def _unrevoked(tx: Tx, x: Exchange, kind: CredentialKind, name: str, what: str) -> Credential:
    found = credentials.find(tx, kind, name)
    if found is None or not x.caller.is_person(found.owner):
        raise not_found(what)
    if found.revoked_at:
        raise ApiError(
            409, f"{what.upper().replace(' ', '_')}_ALREADY_REVOKED", "It is revoked already."
        )
    return found


def _refuse_too_many(tx: Tx, x: Exchange, kind: CredentialKind) -> None:
    held = credentials.of_owner(
        tx, kind, x.caller.login, revoked=False, before=None, most=MAX_ACTIVE
    )
    if len(held) == MAX_ACTIVE:
        raise ApiError(409, "LIMIT_REACHED", f"You have {MAX_ACTIVE} of these. Revoke one first.")


def _common(credential: Credential) -> Json:
    return {
        "name": credential.name,
        "status": "revoked" if credential.revoked_at else "active",
        "created_at": moment(credential.created_at),
        "updated_at": moment(credential.revoked_at or credential.created_at),
        "revoked_at": moment(credential.revoked_at),
    }


def _key(key: Credential, now: float) -> Json:
    shown = {
        "key_id": key.id,
        **_common(key),
        "scopes": list(key.scopes),
        "expires_at": moment(key.expires_at),
    }
    return shown if key.revoked_at or key.is_valid(now) else {**shown, "status": "expired"}


def _webhook(webhook: Credential) -> Json:
    return {"webhook_id": webhook.id, **_common(webhook)}
