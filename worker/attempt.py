"""One leased run as its steps see it: the assignment, the work tree and the work so far."""

import gzip
from dataclasses import dataclass, field

import orjson
from pydantic import JsonValue

from core.approvals import Approval, Nudge
from core.control import ArtifactKind, Assignment, ControlPlane
from core.events import EventType, preview
from core.evidence import CheckRun
from core.failures import Cause, Failure, Refused
from core.git.changes import ChangedFile, file_sections
from core.policy.review import refuse_secrets
from core.redaction import Redactor
from core.tasks import Terms
from core.work import ChangeSet, Work
from worker.agents.tools.mcp import McpTool
from worker.checks.detect import Detected
from worker.gate import Gate
from worker.review.scope import Scope
from worker.scanners.scanner import Scanner
from worker.workspace import Workspace

_BINARY = "\nGIT binary patch\n"


@dataclass
class Attempt:
    assignment: Assignment
    control: ControlPlane
    redactor: Redactor
    gate: Gate
    workspace: Workspace
    work: Work
    commands: Detected
    scanner: Scanner
    setup_failure: CheckRun | None = None
    scope: Scope | None = None
    briefing: str = ""
    agent_at_work: bool = False
    """The tree may hold changes that no stored patch has."""
    mcp_tools: list[type[McpTool]] = field(default_factory=list)
    _files: dict[str, list[ChangedFile]] = field(default_factory=dict)

    @property
    def terms(self) -> Terms:
        return self.assignment.terms

    @property
    def changes(self) -> ChangeSet:
        if self.work.changes is None:
            raise Refused(Cause.NOTHING_CHANGED)
        return self.work.changes

    @property
    def review_scope(self) -> Scope:
        if self.scope is None:
            raise LookupError("this is no review")
        return self.scope

    async def report(self, event: EventType, **metadata: JsonValue) -> None:
        """Text is redacted before it is cut, since half a secret would not be recognised."""
        short = {
            name: preview(self.redactor.redact(value)) if isinstance(value, str) else value
            for name, value in metadata.items()
        }
        await self.control.report(self.assignment.lease, event, short)

    async def milestone(self, name: str, **details: JsonValue) -> None:
        await self.report(EventType.AGENT_MILESTONE, milestone=name, details=details)

    async def fetch(self, artifact: str) -> bytes:
        return await self.control.fetch(self.assignment.lease, artifact)

    async def steering(self, after: int) -> list[Nudge]:
        return await self.control.steering(self.assignment.lease, after)

    def note(self, **changes: object) -> None:
        """Change the work. It is saved with the next checkpoint, or when the run ends."""
        self.work = self.work.but(**changes)

    async def checkpoint(self, **changes: object) -> None:
        self.note(leftovers=tuple(sorted(self.workspace.leftovers)), **changes)
        await self.control.checkpoint(self.assignment.lease, self.work)

    def note_spent(self, approval: Approval) -> None:
        self.note(spent_approvals=(*self.work.spent_approvals, approval.id))

    async def spend(self, approval: Approval) -> None:
        """Before acting on it: after a crash, a person is asked again rather than obeyed twice."""
        self.note_spent(approval)
        await self.checkpoint()

    async def conversation(self) -> bytes | None:
        saved = self.work.conversation
        return gzip.decompress(await self.fetch(saved)) if saved else None

    async def save_conversation(self, conversation: bytes, **taken_in: object) -> None:
        """`conversation` is JSON. What it has taken in is noted in the same checkpoint."""
        redacted = orjson.dumps(self.redactor.within(orjson.loads(conversation)))
        packed = gzip.compress(redacted, compresslevel=1)
        saved = await self.control.store(self.assignment.lease, ArtifactKind.CONVERSATION, packed)
        await self.checkpoint(conversation=saved, **taken_in)

    async def capture_changes(self) -> None:
        """Store the patch as the tree stands. The next checkpoint will name it."""
        snapshot, parents = await self.workspace.snapshot(), self.workspace.parents
        known = self.work.changes
        if known and (known.parents, known.tree) == (parents, snapshot.tree):
            return
        changes = None
        if snapshot.patch or self.work.merge:
            content, secret = await self._without_new_secrets(snapshot.patch)
            patch = await self.control.store(self.assignment.lease, ArtifactKind.PATCH, content)
            changes = ChangeSet(parents=parents, tree=snapshot.tree, patch=patch, secret=secret)
        self.note(changes=changes, verification=None, proof=None, verdict=None, rescan=None)

    async def changed_files(self) -> list[ChangedFile]:
        name = self.changes.patch
        if name not in self._files:
            self._files = {name: await self._files_in(await self.fetch(name))}
        return self._files[name]

    async def _files_in(self, patch: bytes) -> list[ChangedFile]:
        mirror, start = self.workspace.mirror, self.workspace.start
        return await mirror.changed_files(start, await mirror.apply(start, patch))

    async def _without_new_secrets(self, patch: bytes) -> tuple[bytes, Failure | None]:
        """A patch that only shows or removes one of the repository's own is stored exactly."""
        text = patch.decode("latin-1")
        try:
            if _BINARY in text or self.redactor.find(text):
                refuse_secrets(await self._files_in(patch), self.redactor)
        except Refused as refusal:
            # A binary file is packed, so nothing could be redacted in it.
            readable = "".join(part for part in file_sections(text) if _BINARY not in part)
            return self.redactor.redact(readable, diff=True).encode("latin-1"), refusal.failure
        return patch, None
