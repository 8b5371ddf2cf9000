"""The agent that moves a vulnerable pin to a fixed version: no model, no cost."""

from dataclasses import dataclass

from core.failures import Cause, Refused
from core.security.fixes import Group
from worker.agents.protocol import Mode
from worker.attempt import Attempt
from worker.scanners.dependencies.bumping import BumpFailed, bump


@dataclass(frozen=True)
class Bump:
    group: Group
    to: str
    takes_feedback: bool = False

    async def work(self, attempt: Attempt, mode: Mode) -> str:
        pins = {issue.file: issue.dependency for issue in self.group.issues if issue.dependency}
        shell, network = attempt.workspace.shell, attempt.gate.network(public=True)
        try:
            for file, dependency in pins.items():
                await bump(shell, network, file, dependency, self.to)
        except BumpFailed as error:
            raise Refused(Cause.BUMP_FAILED, str(error)) from None
        await attempt.capture_changes()
        return ""
