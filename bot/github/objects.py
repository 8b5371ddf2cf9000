"""The few fields that we read of GitHub's objects, in webhooks and in answers alike."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from core import threads
from core.values import Value

GITHUB = "github"
GHOST = "ghost"
"""GitHub's name for any deleted account."""


class Reference(Value):
    id: int


class User(Value):
    login: str
    type: str = "User"

    @property
    def is_person(self) -> bool:
        return self.type == "User" and self.login != GHOST and not self.login.endswith("[bot]")


class Label(Value):
    name: str


class Repository(Reference):
    full_name: Annotated[str, Field(pattern=r"^[\w.-]+/[\w.-]+$")]

    def installed_as(self, installation: str) -> threads.Repository:
        return threads.Repository(
            forge=GITHUB, id=str(self.id), name=self.full_name, installation=installation
        )


class Writing(Value):
    user: User | None = None
    body: str | None = None
    updated_at: datetime

    def as_post(self) -> threads.Post:
        return threads.Post(author=self.user.login if self.user else GHOST, text=self.body or "")


class Issue(Writing):
    number: int
    title: str
    pull_request: dict[str, object] | None = None


class Comment(Writing, Reference):
    created_at: datetime
