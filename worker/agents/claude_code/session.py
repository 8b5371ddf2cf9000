"""Answering one life of the program, in order: a model call, then each tool call of its reply."""

from dataclasses import dataclass

from pydantic_ai.usage import RequestUsage

from core.budget import TURN
from core.events import EventType
from core.failures import Cause, Refused
from worker.agents import prompt
from worker.agents.claude_code import tools
from worker.agents.claude_code.inbox import Inbox, ModelCall, ToolCall
from worker.agents.claude_code.transcript import Transcript
from worker.agents.dialogue import CUT_OFF, Call
from worker.agents.tools.basic import Reach, Tool, ToolError
from worker.agents.tools.toolbox import Toolbox
from worker.attempt import Attempt
from worker.models.meter import ContextFull, Meter
from worker.models.verbatim import Reply, send

MAX_CALLS_FOR_A_TURN = 6
"""Summaries, and calls that were too long. The limit on turns would not stop a run of those."""
_LOST = "Claude Code gave no result. See whether the call took effect before you repeat it."


@dataclass
class Session:
    attempt: Attempt
    meter: Meter
    transcript: Transcript
    toolbox: Toolbox
    inbox: Inbox
    _behind: bool = False
    """The transcript holds something for the model that the program has not been told."""

    async def run(self) -> None:
        """Returns with the answer, or when the program must start again from the transcript."""
        attempt, transcript, first = self.attempt, self.transcript, self.transcript.turn
        while await self._take_turn():
            if not transcript.pending:
                return
            await self.toolbox.run_pending(self._take_call)
            if self._behind or await attempt.steering(attempt.work.heard):
                return
            await attempt.save_conversation(transcript.dump())
        if transcript.turn == first:
            said = attempt.redactor.redact(self.inbox.ending or "It kept summarising its history.")
            raise Refused(Cause.CLAUDE_CODE_FAILED, said[-4000:])

    async def _take_turn(self) -> bool:
        too_long = None
        for _ in range(MAX_CALLS_FOR_A_TURN):
            await self.inbox.until()
            if (call := self.inbox.model_call) is None:
                break
            reply: Reply | str
            try:
                reply = await self._ask(call)
            except ContextFull as full:
                too_long, reply = full, "prompt is too long"  # These words make it summarise.
            if call.is_turn and isinstance(reply, Reply):
                await self._hear(call, reply)
                if reply.calls:  # Otherwise its work is done, and it is told no more.
                    self._answer(call, reply)
                return True
            self._answer(call, reply)
        if too_long:
            raise too_long
        return False

    def _answer(self, call: ModelCall, reply: Reply | str) -> None:
        self.inbox.model_call = None
        call.answer.set_result(reply)

    async def _ask(self, call: ModelCall) -> Reply:
        meter, transcript = self.meter, self.transcript
        request = call.request.illustrated(meter.images)

        async def ask(most: int) -> tuple[Reply, RequestUsage]:
            reply = await send(meter.connection, request.body(most), call.betas)
            return reply, reply.usage.counted

        purpose = TURN if call.is_turn else "compaction"
        reply = await meter.pay_for(purpose, request.most_tokens(transcript.counted), ask)
        usage = reply.usage.counted
        transcript.counted = request.counted(usage.input_tokens and usage.total_tokens)
        return reply

    async def _hear(self, call: ModelCall, reply: Reply) -> None:
        attempt, transcript = self.attempt, self.transcript
        transcript.adopt(call.request.messages)
        transcript.hear(reply, attempt.redactor, attempt.workspace.shell.tree)
        if reply.stop_reason == "max_tokens" and not reply.calls:
            transcript.say(CUT_OFF)
        self.inbox.expect(use.id for use in reply.calls)
        await attempt.save_conversation(transcript.dump())
        await attempt.report(
            EventType.AGENT_TURN,
            turn=transcript.turn,
            model=self.meter.connection.name,
            prompt_version=f"claude-code+{prompt.VERSION}",
            tool_calls_count=len(reply.calls),
            thinking_preview=reply.thinking,
            text_preview=reply.text,
        )

    async def _take_call(self, call: Call) -> None:
        inbox = self.inbox
        await inbox.until(lambda: call.id in inbox.tool_calls or call.id in inbox.results)
        asked = inbox.tool_calls.get(call.id)
        if asked and not asked.answer.done() and inbox.ending is None:
            if asked.name in tools.NATIVE:
                await self._admit(asked)
            else:  # With the model's own arguments, not the program's copy of them.
                asked.answer.set_result(await self.toolbox.call(call))
        elif call.id in inbox.results:  # It found fault with the call, and did not ask.
            result, failed = inbox.results[call.id]
            if not (failed or asked):
                raise Refused(Cause.CLAUDE_CODE_FAILED, "It made a call without asking the gate.")
            self._behind |= await self.toolbox.conclude(call, result, failed=failed) != result
        else:
            self._behind = True
            await self.toolbox.call(call)

    async def _admit(self, asked: ToolCall) -> None:
        inbox, tree = self.inbox, self.attempt.workspace.shell.tree
        call = self.transcript.correct(asked.name, asked.arguments, tree)

        async def let_it_act(_: Tool, __: Reach) -> str:
            asked.answer.set_result(("", False))
            await inbox.until(lambda: call.id in inbox.results)
            result, failed = inbox.results.get(call.id, (_LOST, True))
            if failed:
                raise ToolError(result)
            return result

        outcome = await self.toolbox.call(call, let_it_act)
        if asked.answer.done():
            self._behind |= outcome != inbox.results.get(call.id)
        else:
            asked.answer.set_result((outcome[0], True))
