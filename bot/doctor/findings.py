"""What a check finds. Nothing can be wrong without a remedy."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    SKIPPED = "skip"
    WARNING = "warn"
    FAILED = "FAIL"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    subject: str
    text: str
    remedy: str = ""
    details: str = ""
    """Lines to show as they are: a command's output, a file's mistakes."""


Findings = AsyncIterator[Finding]


@dataclass(frozen=True)
class Subject:
    name: str

    def ok(self, text: str) -> Finding:
        return Finding(Verdict.OK, self.name, text)

    def skipped(self, text: str) -> Finding:
        return Finding(Verdict.SKIPPED, self.name, text)

    def warning(self, text: str, remedy: str, details: str = "") -> Finding:
        return Finding(Verdict.WARNING, self.name, text, remedy, details)

    def failed(self, text: str, remedy: str, details: str = "") -> Finding:
        return Finding(Verdict.FAILED, self.name, text, remedy, details)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
