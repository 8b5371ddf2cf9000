"""API keys and inbound webhooks."""

import sqlalchemy as sa

from core.credentials import Credential, CredentialKind
from core.store.db.transaction import Tx
from core.store.rows import given
from core.store.schema import credentials

_BY_DIGEST = credentials.select().where(
    credentials.c.digest == given("digest"), credentials.c.kind == given("kind")
)


def insert(tx: Tx, credential: Credential) -> None:
    tx.connection.execute(credentials.insert(), credential.model_dump(mode="json"))


def find(tx: Tx, kind: CredentialKind, name: str) -> Credential | None:
    return next(iter(_select(tx, 1, credentials.c.id == name, credentials.c.kind == kind)), None)


def by_digest(tx: Tx, digest: str, kind: CredentialKind = CredentialKind.KEY) -> Credential | None:
    row = tx.connection.execute(_BY_DIGEST, {"digest": digest, "kind": kind}).mappings().first()
    return Credential.model_validate(row) if row else None


def of_owner(
    tx: Tx, kind: CredentialKind, owner: str, *, revoked: bool, before: str | None, most: int
) -> list[Credential]:
    c = credentials.c
    where = [c.kind == kind, sa.func.lower(c.owner) == owner.lower()]
    where += [] if revoked else [c.revoked_at.is_(None)]
    return _select(tx, most, *where, *([c.id < before] if before else []))


def revoke(tx: Tx, credential: Credential) -> Credential:
    change = {"revoked_at": tx.now, "secret": None}
    tx.connection.execute(credentials.update().where(credentials.c.id == credential.id), change)
    return credential.but(**change)


def _select(tx: Tx, most: int, *where: sa.ColumnElement[bool]) -> list[Credential]:
    query = credentials.select().where(*where).order_by(credentials.c.id.desc()).limit(most)
    return [Credential.model_validate(row) for row in tx.connection.execute(query).mappings()]
