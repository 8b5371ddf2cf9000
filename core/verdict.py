"""What the judge made of a patch."""

from enum import StrEnum

from core.values import Value


class Ruling(StrEnum):
    PASS = "PASS"
    NEEDS_FIX = "NEEDS_FIX"
    REJECT = "REJECT"
    NEEDS_HUMAN = "NEEDS_HUMAN"


class Verdict(Value):
    ruling: Ruling
    reasons: tuple[str, ...]
    confidence: float | None = None
    """From 0 to 1, by the judge's own word. None if its answer could not be read."""
