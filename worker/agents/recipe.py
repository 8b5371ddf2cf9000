"""The agent that is one command from the configuration: no model, no cost."""

from dataclasses import dataclass

from pydantic import JsonValue

from core.events import EventType
from core.failures import Cause, Refused
from core.text.shortening import keep_ends
from worker.agents.protocol import Mode
from worker.attempt import Attempt
from worker.checks.running import run_command


@dataclass(frozen=True)
class Recipe:
    command: str
    takes_feedback: bool = False

    async def work(self, attempt: Attempt, mode: Mode) -> str:
        for action in attempt.gate.policy.running(self.command):
            # The repository chose this command, so nobody is asked; but a hard rule is hard.
            if rule := next((r for r in attempt.gate.policy.matching(action) if r.hard), None):
                raise Refused(
                    Cause.RECIPE_FAILED, f"{rule.id}: {rule.reason}", command=self.command
                )
        call: dict[str, JsonValue] = {"turn": 0, "tool_name": "recipe"}
        await attempt.report(EventType.AGENT_TOOL_CALL, **call, tool_input_preview=self.command)
        done = await run_command(attempt.workspace, self.command, attempt.gate.network())
        await attempt.report(
            EventType.AGENT_TOOL_RESULT,
            **call,
            is_error=not done.ok,
            content_preview=done.text,
        )
        output = keep_ends(attempt.redactor.redact(done.text.strip()), 4000)
        if not done.ok:
            raise Refused(Cause.RECIPE_FAILED, output, command=self.command)
        await attempt.capture_changes()
        return output
