"""One change across many repositories: what is asked for, and how far it has got."""

from collections.abc import Callable, Collection
from enum import StrEnum, auto
from fnmatch import fnmatchcase
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from core.config.fields import Name, Section, Text, Usd, listed
from core.threads import Repository
from core.values import Value

MAX_TARGETS = 5000
MAX_PATTERNS = 50


def is_command(recipe: str) -> bool:
    """A single word names one of each repository's own recipes."""
    return any(c.isspace() or c == "/" for c in recipe)


def _pattern(value: str) -> str:
    if value.count("/") < 1 or len(value) > 200 or ":" in value or " " in value:
        raise ValueError("must each be OWNER/NAME, or a pattern such as OWNER/*")
    return value


def _file(value: str) -> str:
    value = value.removeprefix("./").strip("/")
    if len(value) > 500 or {"", ".", ".."} & set(value.split("/")) or set(value) & set("*\\"):
        raise ValueError("must be one path from the repository's root, such as package.json")
    return value


class Selection(Section):
    """A repository must meet all that are given."""

    names: Annotated[
        tuple[Annotated[Text, AfterValidator(_pattern)], ...],
        Field(max_length=MAX_TARGETS),
        listed,
    ] = ()
    topic: Annotated[Text, Field(max_length=50)] | None = None
    contains: Annotated[Text, AfterValidator(_file)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _names_alone(cls, value: object) -> object:
        return {"names": value} if isinstance(value, str | list) else value

    @model_validator(mode="after")
    def _chooses(self) -> Self:
        if not (self.names or self.topic or self.contains):
            raise ValueError("must choose some, by `names`, `topic` or `contains`")
        if len(self.names) - len(self.exact) > MAX_PATTERNS:
            raise ValueError(f"may have at most {MAX_PATTERNS} patterns")
        return self

    @property
    def exact(self) -> list[str]:
        """Those that are named one by one. Nobody should have to notice that one is missing."""
        return [name for name in self.names if not set(name) & set("*?[")]

    def fits_a_pattern(self) -> Callable[[str], bool]:
        """For names in lower case. With no names at all, every one fits."""
        patterns = {name.lower() for name in set(self.names or "*") - set(self.exact)}
        return lambda name: any(fnmatchcase(name, pattern) for pattern in patterns)

    def has_topic(self, topics: Collection[str]) -> bool:
        return self.topic is None or self.topic.lower() in topics


class Plan(Section):
    """A campaign's file, and the body that starts it."""

    name: Name
    repositories: Selection
    title: Annotated[Text, Field(max_length=200)] | None = None
    instruction: Text | None = None
    recipe: Text | None = None
    dry_run: bool = False
    draft: bool = False
    canary: Annotated[int, Field(ge=0, le=MAX_TARGETS)] = 3
    concurrency: Annotated[int, Field(ge=1, le=50)] = 4
    max_failures: Annotated[int, Field(ge=1, le=MAX_TARGETS)] = 5
    max_budget_usd: Usd = 20

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if not (self.instruction or self.recipe):
            raise ValueError("needs an `instruction`, a `recipe`, or both")
        return self


class CampaignState(StrEnum):
    SELECTING = "SELECTING"
    RUNNING = "RUNNING"
    AWAITING_APPROVAL = "AWAITING_APPROVAL"
    PAUSED = "PAUSED"
    STOPPED = "STOPPED"
    """By itself. It can be resumed."""
    COMPLETED = "COMPLETED"
    CANCELLED = "CANCELLED"


class Halt(StrEnum):
    FAILURES = auto()
    BUDGET = auto()
    DAILY_LIMIT = auto()
    SELECTION = auto()
    TOO_MANY = auto()


class Campaign(Value):
    id: str
    requester: str
    plan: Plan
    state: CampaignState
    halt: Halt | None = None
    selected: bool = False
    approved_by: str | None = None
    failures: int = 0
    """Since a person last set it going."""
    created_at: float
    completed_at: float | None = None

    @property
    def ended(self) -> bool:
        return self.completed_at is not None

    @property
    def in_canary(self) -> bool:
        return bool(self.plan.canary) and not (self.approved_by or self.plan.dry_run)


class Standing(StrEnum):
    """Of one repository in a campaign."""

    PENDING = auto()
    RUNNING = auto()
    WAITING = auto()
    UNCHANGED = auto()
    CHANGED = auto()
    """There is a patch or a branch, and no pull request."""
    OPEN = auto()
    MERGED = auto()
    CLOSED = auto()
    FAILED = auto()
    CANCELLED = auto()
    SKIPPED = auto()


class Skip(StrEnum):
    NOT_FOUND = auto()
    READ_ONLY = auto()
    BUSY = auto()
    DECLINED = auto()


class Target(Value):
    position: int
    name: str
    repository: Repository | None = None
    standing: Standing = Standing.PENDING
    skip: Skip | None = None
    task_id: str | None = None
    pull_url: str | None = None


class Progress(Value):
    campaign: Campaign
    counts: dict[Standing, int]
    spent_micros: int
