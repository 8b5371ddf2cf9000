"""The loop: ask the model, run its tool calls in order, until it replies in plain text.

The loop is ours, on pydantic-ai's model layer, so that every call passes the meter and a
checkpoint stands on both sides of it: a crash loses at most the call that was under way.
"""

from dataclasses import dataclass

from pydantic_ai.messages import ModelResponse

from core.budget import TURN
from core.events import EventType
from worker import briefing
from worker.agents.builtin import compaction, prompt
from worker.agents.builtin.conversation import Conversation
from worker.agents.builtin.toolbox import Toolbox
from worker.agents.protocol import Mode
from worker.attempt import Attempt
from worker.content_check import check_content
from worker.models.meter import ContextFull, Meter

_CUT_OFF = "Your reply was cut off at the output limit. Go on, in smaller steps."


@dataclass(frozen=True)
class Builtin:
    meter: Meter
    takes_feedback: bool = True

    async def work(self, attempt: Attempt, mode: Mode) -> str:
        if saved := await attempt.conversation():
            conversation = Conversation.load(saved)
        else:
            conversation = Conversation.begin(prompt.FOR_MODE[mode], attempt.briefing)
        toolbox = Toolbox(attempt, conversation, mode, self.meter)
        while True:
            await toolbox.run_pending()
            heard = await self._listen(attempt, conversation)
            if (answer := conversation.answer) is not None:
                return answer
            await attempt.save_conversation(conversation.dump(), feedback=None, heard=heard)
            await self._take_turn(attempt, conversation, toolbox)

    async def _listen(self, attempt: Attempt, conversation: Conversation) -> int:
        """Pass on what the engine and people have to say. Returns the last nudge now heard."""
        nudges = await attempt.steering(attempt.work.heard)
        said = [briefing.request(nudge.author, nudge.text) for nudge in nudges]
        if said and attempt.terms.content_policy:
            # The check can stop the run, and the calls just made must not be made again.
            await attempt.save_conversation(conversation.dump())
            await check_content(attempt.terms, self.meter, "\n".join(said))
        for text in filter(None, [attempt.work.feedback, *said]):
            conversation.say(text)
        for nudge in nudges:
            await attempt.milestone("nudge_acknowledged", nudge_id=nudge.id, by=nudge.author)
        return nudges[-1].id if nudges else attempt.work.heard

    async def _take_turn(
        self, attempt: Attempt, conversation: Conversation, toolbox: Toolbox
    ) -> None:
        response = await self._ask(conversation, toolbox)
        conversation.hear(response, attempt.redactor)
        if response.finish_reason == "length" and not response.tool_calls:
            conversation.say(_CUT_OFF)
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

    async def _ask(self, conversation: Conversation, toolbox: Toolbox) -> ModelResponse:
        context = self.meter.connection.tariff.context
        if compaction.is_long(conversation, context):
            compaction.compact(conversation, context)
        try:
            return await self.meter.ask(TURN, conversation.messages, toolbox.definitions)
        except ContextFull:
            compaction.compact(conversation, context // 4)
            return await self.meter.ask(TURN, conversation.messages, toolbox.definitions)
