"""What was asked, by whom and where."""

import re
import unicodedata

from core.budget import Tightening
from core.own_workflows import OwnWorkflow, weave
from core.particulars import Needs, Particulars
from core.security.fixes import Group
from core.security.scans import ScanRequest
from core.threads import Pull, Repository, Thread
from core.values import Value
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
