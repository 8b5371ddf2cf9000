"""The loop: ask the model, run its tool calls in order, until it replies in plain text.

The loop is ours, on pydantic-ai's model layer, so that every call passes the meter and a
checkpoint stands on both sides of it: a crash loses at most the call that was under way.
"""

from dataclasses import dataclass
from functools import partial

from pydantic_ai.messages import ModelResponse
from pydantic_ai.tools import ToolDefinition

from core.budget import TURN
from core.events import EventType
from worker.agents import prompt
from worker.agents.builtin import compaction
from worker.agents.builtin.conversation import Conversation
from worker.agents.dialogue import CUT_OFF
from worker.agents.loop import converse
from worker.agents.protocol import Mode
from worker.agents.tools.toolbox import Toolbox
from worker.attempt import Attempt
from worker.models.meter import ContextFull, Meter


@dataclass(frozen=True)
class Builtin:
    meter: Meter
    takes_feedback: bool = True

    async def work(self, attempt: Attempt, mode: Mode) -> str:
        saved = await attempt.conversation()
        if saved and saved.startswith(b"["):  # Another agent's history is an object.
            conversation = Conversation.load(saved)
        else:
            conversation = Conversation.begin(prompt.FOR_MODE[mode], attempt.briefing)
        toolbox = Toolbox(attempt, conversation, mode, self.meter)
        tools = [
            ToolDefinition(name=name, description=t.__doc__, parameters_json_schema=t.parameters())
            for name, t in toolbox.tools.items()
        ]
        take_turn = partial(self._take_turn, attempt, conversation, tools)
        return await converse(attempt, conversation, toolbox, self.meter, take_turn)

    async def _take_turn(
        self, attempt: Attempt, conversation: Conversation, tools: list[ToolDefinition]
    ) -> None:
        response = await self._ask(conversation, tools)
        conversation.hear(response, attempt.redactor)
        if response.finish_reason == "length" and not response.tool_calls:
            conversation.say(CUT_OFF)
        await attempt.save_conversation(conversation.dump())
        await attempt.report(
            EventType.AGENT_TURN,
            turn=conversation.turn,
            model=self.meter.connection.name,
            prompt_version=prompt.VERSION,
            tool_calls_count=len(response.tool_calls),
            thinking_preview=response.thinking or "",
            text_preview=response.text or "",
        )

    async def _ask(self, conversation: Conversation, tools: list[ToolDefinition]) -> ModelResponse:
        context = self.meter.connection.tariff.context
        if compaction.is_long(conversation, context):
            compaction.compact(conversation, context)
        try:
            return await self.meter.ask(TURN, conversation.messages, tools)
        except ContextFull:
            compaction.compact(conversation, context // 4)
            return await self.meter.ask(TURN, conversation.messages, tools)
