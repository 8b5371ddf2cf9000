"""One leased run as its steps see it: the assignment, the work tree and the work so far."""

import gzip
from dataclasses import dataclass

from pydantic import JsonValue

from core.control import ArtifactKind, Assignment, ControlPlane
from core.events import EventType
from core.evidence import CheckRun
from core.work import ChangeSet, Work
from worker.checks.detect import Detected
from worker.sandbox.protocol import Network
from worker.workspace import Workspace


@dataclass
class Attempt:
    assignment: Assignment
    control: ControlPlane
    workspace: Workspace
    work: Work
    commands: Detected
    setup_failure: CheckRun | None = None
    briefing: str = ""
    agent_at_work: bool = False
    """The tree may hold changes that no stored patch has."""

    @property
    def network(self) -> Network:
        """What everything but `setup` may reach."""
        return Network(hosts=self.assignment.terms.config.network)

    async def report(self, event: EventType, **metadata: JsonValue) -> None:
        await self.control.report(self.assignment.lease, event, metadata)

    async def milestone(self, name: str, **details: JsonValue) -> None:
        await self.report(EventType.AGENT_MILESTONE, milestone=name, details=details)

    async def fetch(self, artifact: str) -> bytes:
        return await self.control.fetch(self.assignment.lease, artifact)

    def note(self, **changes: object) -> None:
        """Change the work. It is saved with the next checkpoint, or when the run ends."""
        self.work = self.work.but(**changes)

    async def checkpoint(self, **changes: object) -> None:
        self.note(leftovers=tuple(sorted(self.workspace.leftovers)), **changes)
        await self.control.checkpoint(self.assignment.lease, self.work)

    async def conversation(self) -> bytes | None:
        saved = self.work.conversation
        return gzip.decompress(await self.fetch(saved)) if saved else None

    async def save_conversation(self, conversation: bytes) -> None:
        """The conversation has taken in any feedback by now."""
        packed = gzip.compress(conversation, compresslevel=1)
        saved = await self.control.store(self.assignment.lease, ArtifactKind.CONVERSATION, packed)
        await self.checkpoint(conversation=saved, feedback=None)

    async def capture_changes(self) -> None:
        """Store the patch as the tree stands. The next checkpoint will name it."""
        snapshot, parents = await self.workspace.snapshot(), (self.workspace.start,)
        known = self.work.changes
        if known and (known.parents, known.tree) == (parents, snapshot.tree):
            return
        changes = None
        if snapshot.patch:
            lease = self.assignment.lease
            patch = await self.control.store(lease, ArtifactKind.PATCH, snapshot.patch)
            changes = ChangeSet(parents=parents, tree=snapshot.tree, patch=patch)
        self.note(changes=changes, verification=None)
