"""The agent that is one command: no model, no cost."""

from dataclasses import dataclass

from core.failures import Cause, Refused
from worker.agents.protocol import Mode
from worker.attempt import Attempt
from worker.commanding import run_declared
from worker.gate import Denied


@dataclass(frozen=True)
class Recipe:
    command: str
    takes_feedback: bool = False

    async def work(self, attempt: Attempt, mode: Mode) -> str:
        try:
            ok, output = await run_declared(attempt, "recipe", self.command)
        except Denied as denial:
            ok, output = False, str(denial)
        if not ok:
            raise Refused(Cause.RECIPE_FAILED, output, command=self.command)
        await attempt.capture_changes()
        return output
