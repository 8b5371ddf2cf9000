"""A webhook delivery, and the part that all events about an issue share."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from bot.github import objects
from core.threads import Request, Thread
from core.values import Value


@dataclass(frozen=True)
class Delivery:
    id: str
    event: str
    payload: dict[str, Any]


class IssueEvent(Value):
    issue: objects.Issue
    repository: objects.Repository
    installation: objects.Reference | None = None

    def request(
        self, key: str, author: objects.User | None, text: str, at: datetime, message: str | None
    ) -> Request | None:
        """Nothing that a bot writes is a command, so bots cannot set each other off."""
        if self.installation is None or author is None or not author.is_person:
            return None
        thread = Thread(
            channel=objects.GITHUB,
            repository=self.repository.installed_as(str(self.installation.id)),
            number=self.issue.number,
            is_pull_request=self.issue.pull_request is not None,
        )
        return Request(
            key=f"{objects.GITHUB}:{key}",
            thread=thread,
            author=author.login,
            text=text,
            at=at.timestamp(),
            message=message,
            title=self.issue.title,
            opening=self.issue.as_post(),
        )
