"""A webhook delivery, and what it is translated into."""

from datetime import datetime
from enum import StrEnum, auto
from typing import Any, NamedTuple

from bot.github import objects
from core.threads import Pull, Request
from core.values import Value


class Delivery(NamedTuple):
    id: str
    event: str
    payload: dict[str, Any]


class Occasion(StrEnum):
    COMMAND = auto()
    LABEL = auto()
    REVIEW = auto()
    OPENED = auto()
    PUSHED = auto()
    CHECKED = auto()
    CLOSED = auto()
    UNINSTALLED = auto()


UNTIMED = 0
"""An event that carries no time counts from when it is stored."""
IN_BURSTS = (Occasion.PUSHED, Occasion.CHECKED)
"""Of these, only the last of a burst is looked at."""


class Heard(Request):
    """A request, or an event that may turn out to stand for one."""

    occasion: Occasion = Occasion.COMMAND
    label: str = ""
    pull: Pull | None = None
    """As the person saw it, if the event says."""
    commit: str | None = None
    """The one that they were looking at, if the event says only that."""


class RepositoryEvent(Value):
    repository: objects.Repository
    installation: objects.Reference | None = None
    sender: objects.User | None = None

    def heard(
        self, key: str, number: int, at: datetime | None, *, on_pull: bool, **facts: Any
    ) -> Heard | None:
        if self.installation is None:
            return None
        repository = self.repository.installed_as(str(self.installation.id))
        thread = repository.thread(number, is_pull_request=on_pull)
        sender = self.sender.login if self.sender else objects.GHOST
        return Heard(
            key=f"{objects.GITHUB}:{key}",
            thread=thread,
            at=at.timestamp() if at else UNTIMED,
            **{"author": sender, "text": "", **facts},
        )


class IssueEvent(RepositoryEvent):
    issue: objects.Issue

    def about(self, key: str, at: datetime | None = None, **facts: Any) -> Heard | None:
        issue = self.issue
        on_pull = issue.pull_request is not None
        facts = {"title": issue.title, "opening": issue.as_post(), **facts}
        return self.heard(key, issue.number, at or issue.updated_at, on_pull=on_pull, **facts)


class PullEvent(RepositoryEvent):
    pull_request: objects.PullRequest

    def about(self, key: str, at: datetime | None = None) -> Heard | None:
        pull = self.pull_request
        heard = self.heard(key, pull.number, at or pull.updated_at, on_pull=True)
        return heard and heard.but(title=pull.title, opening=pull.as_post())


def by_person(heard: Heard | None, author: objects.User | None, **facts: object) -> Heard | None:
    """Nothing that a bot writes is a command, so bots cannot set each other off."""
    if heard is None or author is None or not author.is_person:
        return None
    return heard.but(author=author.login, **facts)
