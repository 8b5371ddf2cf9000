"""Making API keys. Only a hash of each is kept."""

import hashlib
import secrets
from collections.abc import Iterable

from ulid import ULID

from core.credentials import Credential, CredentialKind
from core.store import credentials
from core.store.db.transaction import Tx

KEY_PREFIX = "shipmate_"


def digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def make_key(
    tx: Tx, owner: str, name: str, scopes: Iterable[str], expires_at: float | None = None
) -> tuple[Credential, str]:
    key = KEY_PREFIX + secrets.token_hex(24)
    credential = Credential(
        id=str(ULID()),
        kind=CredentialKind.KEY,
        owner=owner,
        name=name,
        scopes=tuple(dict.fromkeys(scopes)),
        digest=digest(key),
        created_at=tx.now,
        expires_at=expires_at,
    )
    credentials.insert(tx, credential)
    return credential, key
