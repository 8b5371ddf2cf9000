"""Running the model's tool calls: one at a time, in order, each through the gate."""

from collections.abc import Awaitable, Callable

from pydantic import ValidationError

from core import tracing
from core.events import EventType
from core.failures import Refused
from worker import briefing
from worker.agents.dialogue import Call, Dialogue
from worker.agents.protocol import Consultant, Mode
from worker.agents.tools.basic import AskUser, Reach, Tool, ToolError
from worker.agents.tools.offered import offered
from worker.agents.tools.reports import Report
from worker.attempt import Attempt
from worker.content_check import check_content
from worker.gate import Denied, Parked, ToolUse

Act = Callable[[Tool, Reach], Awaitable[str]]
"""Carries out a call that the gate has admitted."""


class Toolbox:
    def __init__(
        self, attempt: Attempt, conversation: Dialogue, mode: Mode, model: Consultant
    ) -> None:
        self._model = model
        self._attempt = attempt
        self._conversation = conversation
        self.read_only = mode in (Mode.PLAN, Mode.ANSWER)
        self._keeps_changes = mode is Mode.CHANGE
        self._dirty = False
        self.tools = {tool.name: tool for tool in offered(attempt, mode, self.read_only)}

    async def run_pending(self, take: Callable[[Call], Awaitable[object]] | None = None) -> None:
        """A call that must wait holds back those after it. Those before it are not run again."""
        try:
            while pending := self._conversation.pending:
                await (take or self.call)(pending[0])
        except (Parked, Refused):
            await self._capture()
            await self._attempt.save_conversation(self._conversation.dump())
            raise
        await self._capture()

    async def call(self, call: Call, act: Act | None = None) -> tuple[str, bool]:
        """Returns what the model is told, and whether the call failed."""
        attempt, name = self._attempt, call.name
        known = name if name in self.tools else "unknown"  # The model may have written anything.
        facts = {"gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": known}
        try:
            with tracing.span(f"execute_tool {known}", facts, expected=(Parked,)):
                result, failed = await self._run(self._parse(call), act), False
        except (ToolError, Denied) as error:
            result, failed = str(error), True
            if isinstance(error, Denied) and error.spends:
                attempt.note_spent(error.spends)
        return await self.conclude(call, result, failed=failed), failed

    async def conclude(self, call: Call, result: str, *, failed: bool) -> str:
        attempt, name = self._attempt, call.name
        result += attempt.gate.observe(name, call.arguments, failed=failed)
        self._conversation.resolve(call, result, failed=failed)
        await attempt.report(
            EventType.AGENT_TOOL_RESULT,
            turn=self._conversation.turn,
            tool_name=name,
            is_error=failed,
            content_preview=result,
        )
        return result

    async def _run(self, tool: Tool, act: Act | None) -> str:
        attempt, gate, shell = self._attempt, self._attempt.gate, self._attempt.workspace.shell
        shown = attempt.redactor.redact(tool.shown)
        if isinstance(tool, AskUser):
            answer = gate.answer_to(shown, attempt.work)
            said = briefing.request(answer.by or "", answer.note or "Yes.")
            await check_content(attempt.terms, self._model, said)
            attempt.note_spent(answer)
            return said

        if isinstance(tool, Report):
            await self._announce(tool)
            return tool.record(attempt)

        use = ToolUse(tool.name, shown, tool.actions(gate.policy, shell.tree))
        try:
            approval = gate.admit(use, attempt.work)
        except Denied as denial:
            facts = {"resource": tool.subject, "detail": str(denial), "remediation_hint": ""}
            await attempt.report(EventType.AGENT_BLOCKED, kind="policy", **facts)
            raise
        await self._announce(tool)
        if approval:
            await attempt.spend(approval)
        self._dirty |= tool.writes and self._keeps_changes
        reach = Reach(shell, gate.network(use.hosts), self.read_only)
        return await (act(tool, reach) if act else tool.run(reach))

    async def _announce(self, tool: Tool) -> None:
        await self._attempt.report(
            EventType.AGENT_TOOL_CALL,
            turn=self._conversation.turn,
            tool_name=tool.name,
            tool_input_preview=tool.subject,
        )

    async def _capture(self) -> None:
        if self._dirty:
            self._dirty = False
            await self._attempt.capture_changes()

    def _parse(self, call: Call) -> Tool:
        if call.altered:
            raise ToolError("Not run: it held a secret, which was not kept while the task waited.")
        if call.name not in self.tools:
            raise ToolError(f"There is no such tool now. Use one of: {', '.join(self.tools)}.")
        try:
            return self.tools[call.name].model_validate_json(call.arguments)
        except ValidationError as invalid:
            problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in invalid.errors())
            raise ToolError(f"The arguments are wrong. {'; '.join(problems)}") from None
