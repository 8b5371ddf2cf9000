"""What polling looks with, and what it finds."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from bot.commands.addressing import Audience
from bot.github.intake.pages import Reader
from bot.handlers import Trigger
from core.threads import Repository


@dataclass(frozen=True)
class Look:
    """One round's look at one repository."""

    reader: Reader
    repository: Repository
    since: float
    """What came before this is history."""
    audience: Audience
    permissions: Collection[str]

    @property
    def base(self) -> str:
        return f"/repos/{self.repository.name}"


@dataclass(frozen=True)
class News:
    trigger: Trigger
    id: int
    at: float
    parts: dict[str, Any]
    """Its own part of a webhook's payload."""
    asked_in: int | None = None
    """For what may be a command, the thread whose text must be read as it stood then."""
