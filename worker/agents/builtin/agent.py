"""The loop: ask the model, run its tool calls in order, until it replies in plain text.

The loop is ours, on pydantic-ai's model layer, so that every call passes the meter and a
checkpoint stands on both sides of it: a crash loses at most the call that was under way.
"""

from dataclasses import dataclass

from pydantic import ValidationError
from pydantic_ai.messages import ModelResponse, ToolCallPart
from pydantic_ai.tools import ToolDefinition

from core.budget import TURN
from core.events import EventType, preview
from worker.agents.builtin import compaction, prompt
from worker.agents.builtin.conversation import Conversation
from worker.agents.builtin.tools import TOOLS, Reach, Tool, ToolError
from worker.attempt import Attempt
from worker.models.meter import ContextFull, Meter

_CUT_OFF = "Your reply was cut off at the output limit. Go on, in smaller steps."

_DEFINITIONS = [
    ToolDefinition(name=name, description=tool.__doc__, parameters_json_schema=tool.parameters())
    for name, tool in TOOLS.items()
]


@dataclass(frozen=True)
class Builtin:
    meter: Meter
    takes_feedback: bool = True

    async def work(self, attempt: Attempt) -> str:
        saved = await attempt.conversation()
        conversation = Conversation.load(saved) if saved else Conversation.begin(attempt.briefing)
        while True:
            wrote = [await _call(attempt, conversation, call) for call in conversation.pending]
            if any(wrote):
                await attempt.capture_changes()
            if attempt.work.feedback:
                conversation.say(attempt.work.feedback)
            if (answer := conversation.answer) is not None:
                return answer
            await attempt.save_conversation(conversation.dump())
            await self._take_turn(attempt, conversation)
            await attempt.save_conversation(conversation.dump())

    async def _take_turn(self, attempt: Attempt, conversation: Conversation) -> None:
        response = await self._ask(conversation)
        conversation.hear(response)
        if response.finish_reason == "length" and not response.tool_calls:
            conversation.say(_CUT_OFF)
        await attempt.report(
            EventType.AGENT_TURN,
            turn=conversation.turn,
            model=self.meter.connection.name,
            prompt_version=prompt.VERSION,
            tool_calls_count=len(response.tool_calls),
            thinking_preview=preview(response.thinking or ""),
            text_preview=preview(response.text or ""),
        )

    async def _ask(self, conversation: Conversation) -> ModelResponse:
        context = self.meter.connection.tariff.context
        if compaction.is_long(conversation, context):
            compaction.compact(conversation, context)
        try:
            return await self.meter.ask(TURN, conversation.messages, _DEFINITIONS)
        except ContextFull:
            compaction.compact(conversation, context // 4)
            return await self.meter.ask(TURN, conversation.messages, _DEFINITIONS)


async def _call(attempt: Attempt, conversation: Conversation, call: ToolCallPart) -> bool:
    """Run one call and record its result. Tells whether it may have changed the tree."""
    turn, name, tool = conversation.turn, preview(call.tool_name), None
    try:
        tool = _parse(call)
        await attempt.report(
            EventType.AGENT_TOOL_CALL,
            turn=turn,
            tool_name=name,
            tool_input_preview=preview(tool.subject),
        )
        result, failed = await tool.run(Reach(attempt.workspace.shell, attempt.network)), False
    except ToolError as error:
        result, failed = str(error), True
    conversation.resolve(call, result, failed=failed)
    await attempt.report(
        EventType.AGENT_TOOL_RESULT,
        turn=turn,
        tool_name=name,
        is_error=failed,
        content_preview=preview(result),
    )
    return tool is not None and tool.writes


def _parse(call: ToolCallPart) -> Tool:
    if call.tool_name not in TOOLS:
        raise ToolError(f"There is no such tool. Use one of: {', '.join(TOOLS)}.")
    try:
        return TOOLS[call.tool_name].model_validate_json(call.args_as_json_str())
    except ValidationError as invalid:
        problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in invalid.errors())
        raise ToolError(f"The arguments are wrong. {'; '.join(problems)}") from None
