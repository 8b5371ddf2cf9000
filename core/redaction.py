"""Finding secrets in text: known token formats, and exact copies of those that we hold."""

import base64
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

from core.values import Value

V = TypeVar("V", bound=Value)

REDACTED = "[REDACTED]"
SHORTEST_HELD = 8
"""A shorter secret would match ordinary words."""
HELD = "secret that this server holds"

_ESCAPE_AT_END = re.compile(r"(?:\\[nrt]|%\w\w|\[[0-9;]*[A-Za-z])\Z")

# Each starts with a literal, which lets a search skip quickly through text that has none.
_FORMATS = {
    "GitHub token": [
        r"ghs_\d{1,20}_[\w-]{10,}(?:\.[\w-]+){0,2}",
        r"gh[pousr]_[A-Za-z0-9]{30,}",
        r"github_pat_\w{30,}",
    ],
    "Shipmate API key": [r"shipmate_[0-9a-f]{48}"],
    "GitLab token": [r"glpat-[\w-]{20,}"],
    "Slack token": [r"xox[abeprs]-\d[A-Za-z0-9-]{15,}", r"xapp-\d-[A-Za-z0-9-]{15,}"],
    "Slack webhook": [r"hooks\.slack\.com/services/T[A-Z0-9]+/B[A-Z0-9]+/[A-Za-z0-9]{20,}"],
    "model API key": [
        r"sk-(?:ant-[a-z]+\d\d|proj|svcacct|admin|or-v1)-[\w-]{20,}",
        r"sk-[A-Za-z0-9]{32,}",
    ],
    "AWS access key": [r"A[KS]IA[A-Z0-9]{16}(?![A-Za-z0-9])"],
    "Google API key": [r"AIza[\w-]{35}(?![\w-])"],
    "Stripe key": [r"sk_live_[A-Za-z0-9]{20,}", r"rk_live_[A-Za-z0-9]{20,}"],
    "package registry token": [r"npm_[A-Za-z0-9]{36}", r"pypi-AgE[\w-]{50,}"],
    "Hugging Face token": [r"hf_[A-Za-z]{34}(?![A-Za-z0-9])"],
    # The header alone is not a secret: code that reads keys has it too.
    "private key": [
        r"-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----"
        r"(?:(?:[\s+>-]|\\[rn]){1,8}+[A-Z][\w-]{1,20}: [\w,. -]{1,80}+){0,3}"
        r"(?:(?:[\s>-]|\\[rn]){0,40}+[A-Za-z0-9+/=]{16,}+)++"
        r"(?:(?:[\s>-]|\\[rn]){0,40}+[A-Za-z0-9+/=]{0,15}(?:\s|\\[rn]){0,40}+"
        r"[+-]*END [A-Z ]{1,40}-----)?"
    ],
}
_SHORTEST_TOKEN = 16
"""Every format is one word at least this long, but for a private key, which holds one."""
_KEY_BEGINS = "-----BEGIN "
_SHORT_TEXT = 65_536
"""Logs and diffs, which are longer, have too many long words for that to be a short cut."""
_SHAPES = bytes(byte if chr(byte) in " \t\r\n" else ord("x") for byte in range(256))
_LONG_WORD = re.compile(b"x" * _SHORTEST_TOKEN + b"+")


@dataclass(frozen=True)
class Secret:
    kind: str
    start: int
    text: str


class Redactor:
    def __init__(self, held: Iterable[str] = ()) -> None:
        secrets = {secret for secret in held if len(secret) >= SHORTEST_HELD}
        secrets |= {base64.b64encode(s.encode()).decode().rstrip("=") for s in secrets}
        self._held = {held: _long_words(held).partition(" ")[0] for held in sorted(secrets)}
        """Each with a long word that gives it away, if it has one."""
        self._patterns = [
            (kind, re.compile(pattern, re.ASCII))
            for kind, patterns in _FORMATS.items()
            for pattern in patterns
        ]
        self._any_format = re.compile("|".join(chain(*_FORMATS.values())), re.ASCII)

    def find(self, text: str) -> list[Secret]:
        # A comment has few long words, and a look at those rules out nearly everything.
        is_long = len(text) > _SHORT_TEXT
        words = text if is_long else _long_words(text)
        found = [
            Secret(HELD, match.start(), held)
            for held, telltale in self._held.items()
            if telltale in words and held in text
            for match in re.finditer(re.escape(held), text)
        ]
        if is_long or _KEY_BEGINS in text or self._any_format.search(words):
            found += (
                Secret(kind, match.start(), match[0])
                for kind, pattern in self._patterns
                for match in pattern.finditer(text)
                if _starts_a_word(text, match.start())
            )
        return sorted(found, key=lambda secret: secret.start)

    def redact(self, text: str, *, diff: bool = False) -> str:
        """With `diff`, a secret of several lines leaves its lines, so that hunks still add up."""
        if not (found := self.find(text)):
            return text
        parts, done = [], 0
        for secret in found:
            if secret.start >= done:
                stubs = [f"\n{line[:1]}" for line in secret.text.split("\n")[1:] if diff]
                parts += [text[done : secret.start], REDACTED, *stubs]
            done = max(done, secret.start + len(secret.text))
        return "".join([*parts, text[done:]])

    def within(self, data: Any) -> Any:
        """Redact every string in data that has the shape of JSON."""
        if isinstance(data, str):
            return self.redact(data) if len(data) >= SHORTEST_HELD else data
        if isinstance(data, dict):
            return {key: self.within(item) for key, item in data.items()}
        return [self.within(item) for item in data] if isinstance(data, list | tuple) else data

    def value(self, value: V) -> V:
        return value.model_validate(self.within(value.model_dump(mode="json")))


def _long_words(text: str) -> str:
    shape = text.encode("ascii", "replace").translate(_SHAPES)
    return " ".join([text[word.start() : word.end()] for word in _LONG_WORD.finditer(shape)])


def _starts_a_word(text: str, start: int) -> bool:
    """Not the end of a longer word, as in `task-…`. An escape or a colour code is no word."""
    before = text[max(start - 16, 0) : start]
    return not re.search(r"[A-Za-z0-9]\Z", before) or bool(_ESCAPE_AT_END.search(before))
