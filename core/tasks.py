"""A task is what was asked; a run is one attempt at it."""

import re
import unicodedata
from typing import Literal

from core.approvals import Approval
from core.budget import Budget, Tightening, Usage
from core.config.model import RepoConfig
from core.events import Event
from core.failures import Failure
from core.fixes import Group
from core.own_workflows import OwnWorkflow, weave
from core.particulars import Needs, Particulars
from core.scans import ScanOptions, ScanRequest
from core.states import ENDED, FINISHED, RunState, TaskStatus
from core.threads import Pull, Repository, Thread
from core.tracing import trace_id
from core.values import Value
from core.work import Work
from core.workflows import WORKFLOWS, Workflow

BRANCH_PREFIX = "agent/"


class Options(Value):
    """What a command may choose."""

    limits: Tightening = Tightening()
    base: str | None = None
    model: str | None = None
    recipe: str | None = None
    """Its name, or from a campaign, the command itself."""
    workflow: OwnWorkflow | None = None
    """As the default branch declared it when the task began."""
    draft: bool = False
    allowed_paths: tuple[str, ...] = ()
    forbidden_paths: tuple[str, ...] = ()


class Precedent(Value):
    """An earlier task that this one continues."""

    requester: str
    instruction: str
    summary: str
    ending: str


class Family(Value):
    """Tasks that were started together. They count as one, and share a budget."""

    id: str
    """Of the scan."""
    batch: str
    """Each request for fixes has its own."""
    budget_usd: float
    thread: Thread
    """Where all of them are told of, in one message."""
    discreet: bool = False
    """The public can read that thread, so it is told nothing of what they are about."""


class Membership(Value):
    """Of a campaign."""

    id: str
    name: str


class Origin(Value):
    """What ties a task's log lines and spans together, in whichever process."""

    request: str | None = None
    traceparent: str | None = None


class Order(Value):
    """What was asked, by whom and where."""

    workflow: str
    thread: Thread
    """Where the task reports."""
    subject: Thread
    """What it belongs to: an issue, wherever it was asked for, or else a chat's thread."""
    requester: str
    title: str
    instruction: str = ""
    options: Options = Options()
    continues: str | None = None
    history: tuple[Precedent, ...] = ()
    pull_request: int | None = None
    """The one that its branch has already."""
    pull: Pull | None = None
    """The one that it was asked about. For a fork's, that is not the one that it adds to."""
    automatic: bool = False
    unread: tuple[str, ...] = ()
    """Attachments that the agent was not given."""
    particulars: Particulars = Particulars()
    family: Family | None = None
    campaign: Membership | None = None
    schedule: str | None = None
    """The identity of the one that started it."""
    scan: ScanRequest = ScanRequest()
    fixing: Group | None = None
    origin: Origin = Origin()

    @property
    def repository(self) -> Repository:
        return self.subject.repository

    @property
    def steps(self) -> Workflow:
        base, own = WORKFLOWS[self.workflow], self.options.workflow
        return weave(base, own) if own else base

    @property
    def listens(self) -> bool:
        """As far as is known before the pre-flight, which may yet choose a recipe."""
        own = self.options.workflow
        return not self.options.recipe and (own is None or own.has_agent)

    @property
    def in_background(self) -> bool:
        """Nobody waits for it, so it yields to what people ask for, and may find nothing to do."""
        return bool(self.campaign or self.schedule)

    @property
    def issue(self) -> int | None:
        return self.subject.number

    @property
    def on_pull(self) -> Pull:
        if self.pull is None:
            raise LookupError("this task is not about a pull request")
        return self.pull

    @property
    def pull_thread(self) -> Thread:
        return self.repository.thread(self.on_pull.number, is_pull_request=True)

    @property
    def adds_to_pull(self) -> bool:
        """It commits to the very pull request that it was asked about."""
        return self.pull is not None and self.pull.number == self.pull_request

    @property
    def opens_a_pull(self) -> bool:
        workflow = WORKFLOWS[self.workflow]
        return workflow.writes and workflow.delivers and self.pull_request is None

    @property
    def for_readers(self) -> bool:
        """It was asked for where the repository's readers can see it, and is about no weakness."""
        in_view = self.thread.number is not None or self.schedule is not None
        return in_view and not self.workflow.startswith("security/")

    @property
    def needs(self) -> Needs:
        asked, repository = self.particulars, self.repository
        return Needs(
            host=repository.forge,
            language=repository.language,
            risk=asked.risk,
            capabilities=asked.capabilities,
        )

    def branch_name(self, task_id: str) -> str:
        """Readable, always legal to git, and by its random end nobody else's."""
        plain = unicodedata.normalize("NFKD", self.title).encode("ascii", "ignore").decode()
        words = re.findall(r"[a-z0-9]{1,20}", plain.lower())[:5]
        number = [str(self.issue)] if self.issue else []
        return BRANCH_PREFIX + "-".join([*number, *words, task_id[-6:].lower()])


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
