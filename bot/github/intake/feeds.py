"""The lists that polling reads in place of webhooks. A trigger is polled if it has a feed here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import structlog
from pydantic import AwareDatetime, Field

from bot.commands.addressing import Audience
from bot.github import objects
from bot.handlers import HANDLERS, Trigger

log = structlog.get_logger()


class Item(objects.Reference):
    created_at: AwareDatetime

    @property
    def at(self) -> float:
        return self.created_at.timestamp()

    @property
    def number(self) -> int | None:
        """Of the issue or pull request that it belongs to."""
        raise NotImplementedError

    def details(self, audience: Audience) -> dict[str, Any] | None:
        """Its own part of a webhook's payload, or None if it is not worth fetching the rest."""
        raise NotImplementedError


class Comment(Item):
    issue_url: Annotated[str, Field(pattern=r"/[0-9]+$")]
    updated_at: AwareDatetime
    user: objects.User | None = None
    body: str | None = None

    @property
    def number(self) -> int:
        return int(self.issue_url.rpartition("/")[2])

    def details(self, audience: Audience) -> dict[str, Any] | None:
        if not (self.user and self.user.is_person) or audience.addressed(self.body or "") is None:
            return None
        if self.updated_at > self.created_at:
            # Anyone with write access can edit it, so these may not be its author's words.
            log.info("an edited comment is not a command", comment=self.id)
            return None
        return {"comment": self.model_dump()}


class Event(Item):
    event: str
    actor: objects.User | None = None
    label: objects.Label | None = None
    issue: objects.Issue | None = None

    @property
    def number(self) -> int | None:
        return self.issue.number if self.issue else None

    def details(self, audience: Audience) -> dict[str, Any] | None:
        # Labelling a pull request is a `pull_request` event, which is another trigger.
        if self.event != "labeled" or self.issue is None or self.issue.pull_request is not None:
            return None
        if not (self.actor and self.label):
            return None
        return {"label": self.label.model_dump(), "sender": self.actor.model_dump()}


@dataclass(frozen=True)
class Feed:
    path: str
    """Lists the newest first. It never varies, so that its ETag stays good."""
    kind: type[Item]


EVENTS = Feed("issues/events?per_page=100", Event)
COMMENTS = Feed("issues/comments?sort=created&direction=desc&per_page=100", Comment)

FEEDS: Mapping[Trigger, Feed] = {
    Trigger("issues", "labeled"): EVENTS,
    Trigger("issue_comment", "created"): COMMENTS,
}


def needing_webhooks() -> list[str]:
    return sorted(str(trigger) for trigger in HANDLERS if trigger not in FEEDS)
