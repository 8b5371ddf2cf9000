"""The lists of comments and of events, in which each item stands for at most one webhook."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated

import structlog
from pydantic import AwareDatetime, Field

from bot.commands.addressing import Audience
from bot.github import objects
from bot.github.intake.cursors import Cursor, Item, read_new
from bot.github.intake.news import Look, News
from bot.handlers import Trigger

log = structlog.get_logger()

COMMENTED = Trigger("issue_comment", "created")
LABELLED = Trigger("issues", "labeled")
CLOSED = Trigger("issues", "closed")


class Entry(Item):
    created_at: AwareDatetime

    @property
    def at(self) -> float:
        return self.created_at.timestamp()

    @abstractmethod
    def news(self, audience: Audience) -> News | None:
        """None if no handler would want it."""


class Comment(Entry):
    issue_url: Annotated[str, Field(pattern=r"/[0-9]+$")]
    updated_at: AwareDatetime
    user: objects.User | None = None
    body: str | None = None

    def news(self, audience: Audience) -> News | None:
        if not (self.user and self.user.is_person) or audience.addressed(self.body or "") is None:
            return None
        if self.updated_at > self.created_at:
            # Anyone with write access can edit it, so these may not be its author's words.
            log.info("an edited comment is not a command", comment=self.id)
            return None
        number = int(self.issue_url.rpartition("/")[2])
        return News(COMMENTED, self.id, self.at, {"comment": self.model_dump()}, asked_in=number)


class Event(Entry):
    """A pull request's is told as its issue's, which names no commit: we do not know theirs."""

    event: str
    actor: objects.User | None = None
    label: objects.Label | None = None
    issue: objects.Issue | None = None

    def news(self, audience: Audience) -> News | None:
        if self.issue is None:
            return None
        sender = self.actor.model_dump() if self.actor else None
        if self.event in ("closed", "reopened"):
            issue = self.issue.but(updated_at=self.created_at).model_dump()
            return News(CLOSED, self.id, self.at, {"issue": issue, "sender": sender})
        if self.event == "labeled" and self.label and self.actor and self.actor.is_person:
            parts = {"label": self.label.model_dump(), "sender": sender}
            return News(LABELLED, self.id, self.at, parts, asked_in=self.issue.number)
        return None


@dataclass(frozen=True)
class Feed:
    name: str
    """Its cursor is stored under this."""
    path: str
    """Lists the newest first. It never varies, so that its ETag stays good."""
    kind: type[Entry]

    async def read(self, look: Look, cursor: Cursor) -> tuple[list[News], Cursor]:
        url = f"{look.base}/{self.path}"
        new = await read_new(look.reader, url, self.kind, cursor, look.since)
        return [news for item in new.items if (news := item.news(look.audience))], new.cursor


EVENTS = Feed("issues.labeled", "issues/events?per_page=100", Event)
COMMENTS = Feed(
    "issue_comment.created", "issues/comments?sort=created&direction=desc&per_page=100", Comment
)
