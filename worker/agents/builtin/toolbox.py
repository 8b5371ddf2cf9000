"""Running the model's tool calls: one at a time, in order, each through the gate."""

from pydantic import ValidationError
from pydantic_ai.messages import ToolCallPart
from pydantic_ai.tools import ToolDefinition

from core import tracing
from core.events import EventType
from core.failures import Refused
from worker import briefing
from worker.agents.builtin.conversation import Conversation
from worker.agents.protocol import Consultant, Mode
from worker.agents.tools.basic import AskUser, Reach, Tool, ToolError
from worker.agents.tools.offered import offered
from worker.agents.tools.reports import Report
from worker.attempt import Attempt
from worker.content_check import check_content
from worker.gate import Denied, Parked, ToolUse


class Toolbox:
    def __init__(
        self, attempt: Attempt, conversation: Conversation, mode: Mode, model: Consultant
    ) -> None:
        self._model = model
        self._attempt = attempt
        self._conversation = conversation
        self._read_only = mode in (Mode.PLAN, Mode.ANSWER)
        self._keeps_changes = mode is Mode.CHANGE
        self._dirty = False
        self._tools = {tool.name: tool for tool in offered(attempt, mode, self._read_only)}
        self.definitions = [
            ToolDefinition(name=name, description=t.__doc__, parameters_json_schema=t.parameters())
            for name, t in self._tools.items()
        ]

    async def run_pending(self) -> None:
        """A call that must wait holds back those after it. Those before it are not run again."""
        try:
            for call in self._conversation.pending:
                await self._call(call)
        except (Parked, Refused):
            await self._capture()
            await self._attempt.save_conversation(self._conversation.dump())
            raise
        await self._capture()

    async def _call(self, call: ToolCallPart) -> None:
        attempt, name = self._attempt, call.tool_name
        known = name if name in self._tools else "unknown"  # The model may have written anything.
        facts = {"gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": known}
        try:
            with tracing.span(f"execute_tool {known}", facts, expected=(Parked,)):
                result, failed = await self._run(self._parse(call)), False
        except (ToolError, Denied) as error:
            result, failed = str(error), True
            if isinstance(error, Denied) and error.spends:
                attempt.note_spent(error.spends)
        result += attempt.gate.observe(name, call.args_as_json_str(), failed=failed)
        self._conversation.resolve(call, result, failed=failed)
        await attempt.report(
            EventType.AGENT_TOOL_RESULT,
            turn=self._conversation.turn,
            tool_name=name,
            is_error=failed,
            content_preview=result,
        )

    async def _run(self, tool: Tool) -> str:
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
        return await tool.run(Reach(shell, gate.network(use.hosts), self._read_only))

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

    def _parse(self, call: ToolCallPart) -> Tool:
        if call.tool_call_id in self._conversation.altered:
            raise ToolError("Not run: it held a secret, which was not kept while the task waited.")
        if call.tool_name not in self._tools:
            raise ToolError(f"There is no such tool now. Use one of: {', '.join(self._tools)}.")
        try:
            return self._tools[call.tool_name].model_validate_json(call.args_as_json_str())
        except ValidationError as invalid:
            problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in invalid.errors())
            raise ToolError(f"The arguments are wrong. {'; '.join(problems)}") from None
