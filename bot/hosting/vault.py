"""The server's own key: for secrets that must be read back, and for signing links."""

import base64
import hashlib
import hmac
import os
import secrets
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken, MultiFernet

KEY_FILE = "secret.key"


class Vault:
    def __init__(self, keys: str) -> None:
        """With commas between several, the first is used and the others are still accepted."""
        given = [key.strip().encode() for key in keys.split(",") if key.strip()]
        self._signing = [hmac.digest(key, b"signing", "sha256") for key in given]
        encrypting = (hmac.digest(key, b"encrypting", "sha256") for key in given)
        self._fernet = MultiFernet([Fernet(base64.urlsafe_b64encode(key)) for key in encrypting])

    @classmethod
    def kept_in(cls, folder: Path) -> "Vault":
        path = folder / KEY_FILE
        if not path.exists():
            write_private(path, secrets.token_urlsafe(32))
        return cls(path.read_text())

    def encrypt(self, text: str) -> str:
        return self._fernet.encrypt(text.encode()).decode()

    def decrypt(self, stored: str) -> str | None:
        """None if it was encrypted with a key that we no longer have."""
        try:
            return self._fernet.decrypt(stored).decode()
        except InvalidToken:
            return None

    def sign(self, *facts: object) -> str:
        return _signature(self._signing[0], facts)

    def has_signed(self, signature: str, *facts: object) -> bool:
        return any(same(signature, _signature(key, facts)) for key in self._signing)


def hmac_of(secret: str, body: bytes) -> str:
    return f"sha256={hmac.new(secret.encode(), body, hashlib.sha256).hexdigest()}"


def same(theirs: str, ours: str) -> bool:
    return theirs.isascii() and hmac.compare_digest(theirs, ours)


def write_private(path: Path, text: str) -> None:
    """Whole or not at all, and at no moment readable by anyone but its owner."""
    unfinished = path.with_name(f"{path.name}.new")
    with os.fdopen(os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


def _signature(key: bytes, facts: tuple[object, ...]) -> str:
    return hmac.new(key, ascii([str(fact) for fact in facts]).encode(), hashlib.sha256).hexdigest()
