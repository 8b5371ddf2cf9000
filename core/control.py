"""All that a worker sees of the engine."""

from collections.abc import Mapping
from enum import StrEnum, auto
from typing import Protocol

from pydantic import JsonValue

from core.approvals import Approval, Ask, Nudge
from core.budget import Bill, Quote
from core.events import EventType
from core.failures import Failure
from core.git.command import Remote
from core.notes import Note
from core.particulars import ANYTHING, Offer
from core.reviews import PullRecord
from core.tasks import Task, Terms
from core.threads import Discussion
from core.values import Value
from core.work import Work

LEASE_SECONDS = 30
HEARTBEAT_SECONDS = 5
MAX_ARTIFACT_BYTES = 32 * 1024 * 1024


class LeaseLost(Exception):
    """The run was cancelled or given to another worker: stop, and write nothing more."""


class Malformed(ValueError):
    """A worker sent what no run could accept."""


class Lease(Value):
    run_id: str
    token: str


class Assignment(Value):
    lease: Lease
    task: Task
    terms: Terms
    discussion: Discussion
    work: Work
    approvals: tuple[Approval, ...]
    record: PullRecord = PullRecord()
    notes: tuple[Note, ...] = ()


class ArtifactKind(StrEnum):
    PATCH = auto()
    CONVERSATION = auto()
    SCAN_REPORT = auto()
    ARCHIVE = auto()
    # The engine makes the rest, when a run ends.
    PLAN = auto()
    REPORT = auto()
    REVIEW = auto()
    VERIFICATION_REPORT = auto()
    JUDGE_REPORT = auto()


class Reservation(Value):
    id: int
    output_tokens: int


Ending = Failure | Ask | None
"""Why a worker stopped: something went wrong, a person is needed, or its steps are done."""


class ControlPlane(Protocol):
    """Every call that takes a lease raises `LeaseLost` unless that lease is the live one.

    What is not a worker's to say, or not now, raises `IllegalTransition` or `Malformed`.
    """

    async def lease(self, worker: str, offer: Offer = ANYTHING) -> Assignment:
        """Wait for a run that has passed its pre-flight."""

    async def heartbeat(self, lease: Lease) -> None:
        """Renew the lease, and return when it is time to renew it again."""

    async def begin_step(self, lease: Lease, step: str) -> None: ...

    async def report(
        self, lease: Lease, event: EventType, metadata: Mapping[str, JsonValue]
    ) -> None:
        """A tool call is reported before it runs, and raises `Refused` past the limit."""

    async def read_access(self, lease: Lease) -> Remote:
        """A way to fetch the task's repository, and to do nothing else."""

    async def store(self, lease: Lease, kind: ArtifactKind, content: bytes) -> str: ...

    async def fetch(self, lease: Lease, artifact: str) -> bytes: ...

    async def checkpoint(self, lease: Lease, work: Work) -> None: ...

    async def reserve(self, lease: Lease, quote: Quote) -> Reservation:
        """Set money aside for a model call. Raises `Refused` at a limit."""

    async def settle(self, lease: Lease, reservation: Reservation, bill: Bill | None) -> None:
        """Replace a reservation by its bill, or drop it if the call was certainly not served."""

    async def steering(self, lease: Lease, after: int) -> list[Nudge]: ...

    async def finish(self, lease: Lease, work: Work, ending: Ending) -> None:
        """Hand the run back. The engine decides what becomes of it."""

    async def release(self, lease: Lease) -> None:
        """Hand the run back unfinished, for any worker to take up from its checkpoint."""
