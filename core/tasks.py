"""A task is what was asked; a run is one attempt at it."""

from typing import Literal

from core.approvals import Approval
from core.budget import Budget, Usage
from core.config.model import RepoConfig
from core.events import Event
from core.failures import Failure
from core.orders import Order
from core.security.scans import ScanOptions
from core.states import ENDED, FINISHED, RunState, TaskStatus
from core.threads import Repository, Thread
from core.tracing import trace_id
from core.values import Value
from core.work import Work
from core.workflows import Workflow


class Publication(Value):
    """What the forge confirmed."""

    commit: str
    number: int | None = None
    """Of the pull request. None if only a branch was pushed."""
    url: str = ""
    files: int = 0
    added: int = 0
    removed: int = 0
    paths: tuple[str, ...] = ()
    closed: bool = False


class Task(Value):
    id: str
    order: Order
    status: TaskStatus
    branch: str
    publication: Publication | None = None
    worked: float = 0
    """Seconds on workers, up to the last heartbeat."""
    created_at: float
    updated_at: float = 0
    completed_at: float | None = None
    merged_at: float | None = None
    purged_at: float | None = None

    @property
    def ended(self) -> bool:
        return self.status in ENDED

    @property
    def trace_id(self) -> str | None:
        return trace_id(self.order.origin.traceparent)

    @property
    def log_ids(self) -> dict[str, str]:
        ids = {"task": self.id, "request": self.order.origin.request, "trace": self.trace_id}
        return {name: value for name, value in ids.items() if value}

    @property
    def awaits_merge(self) -> bool:
        """Its work is done and its branch is free for other tasks, but it has not ended."""
        return self.completed_at is not None and not self.ended

    @property
    def workflow(self) -> Workflow:
        return self.order.steps

    @property
    def pull_request(self) -> int | None:
        return (self.publication and self.publication.number) or self.order.pull_request

    @property
    def has_published_branch(self) -> bool:
        """It, or a task that it continues, has pushed."""
        return bool(self.publication or self.pull_request or self.order.particulars.on_branch)


class Terms(Value):
    """What the pre-flight settled for a run."""

    repository: Repository
    web_url: str = ""
    default_branch: str
    default_commit: str
    """Rules and instructions are read from here."""
    base_branch: str
    base_commit: str = ""
    branch: str
    start_branch: str
    start_commit: str
    config: RepoConfig
    rules: tuple[str, ...] = ()
    """In Cedar: the operator's, then the repository's."""
    approvals_to: tuple[Thread, ...] = ()
    content_policy: str = ""
    scan: ScanOptions = ScanOptions()
    public: bool = False
    """Anyone can read the repository's threads."""
    home: str = ""
    """This server's address, if it has a public one."""
    ceiling: Budget
    """The most that a command could have asked for."""
    budget: Budget
    agent: Literal["builtin", "claude-code", "recipe"]
    """`recipe` is any work that takes no model: a bump or a scan too."""
    model: str | None = None
    """With a recipe, only the content policy's check calls it."""
    recipe: str | None = None
    """The command, when the agent is a recipe."""
    first_recipe: str | None = None
    """A command that goes before the agent, and spares it if the checks then pass."""

    @property
    def judged(self) -> bool:
        return self.config.judge and self.agent != "recipe"


class Run(Value):
    id: str
    task_id: str
    attempt: int
    state: RunState
    step: str | None = None
    terms: Terms | None = None
    work: Work = Work()
    failure: Failure | None = None
    setbacks: int = 0
    """Workers lost and pre-flights unanswered since a person last asked for this task."""
    lease_token: str | None = None
    renewed_at: float | None = None
    created_at: float = 0
    leased_at: float | None = None
    completed_at: float | None = None

    @property
    def finished(self) -> bool:
        return self.state in FINISHED

    @property
    def agreed(self) -> Terms:
        """The terms, for code that runs only after the pre-flight."""
        if self.terms is None:
            raise LookupError(f"run {self.id} has not passed its pre-flight")
        return self.terms

    @property
    def recipe(self) -> str | None:
        """The command that made its change, if no agent had a hand in it."""
        if self.terms is None:
            return None
        return self.terms.first_recipe if self.work.unaided else self.terms.recipe


class TaskView(Value):
    """Everything that a channel needs to describe a task."""

    task: Task
    run: Run
    usage: Usage
    reserved_micros: int = 0
    """The part of the usage that is set aside for a call that is under way now."""
    activity: Event | None = None
    """The agent's latest tool call in this run."""
    approvals: tuple[Approval, ...] = ()
    elapsed: float
