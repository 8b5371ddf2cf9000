"""What the program has asked for or said, until the session comes to it.

The gateway, the hook and the tool server run in tasks of their own, where an exception would go
to the program. So they decide nothing: they leave a question here and wait for its answer.
"""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from worker.agents.claude_code.request import Request
from worker.models.verbatim import Json, Reply

Outcome = tuple[str, bool]
"""What the model is told of a call, and whether it failed."""


@dataclass(frozen=True)
class ModelCall:
    request: Request
    betas: list[str]
    is_turn: bool
    answer: asyncio.Future[Reply | str] = field(default_factory=asyncio.Future)
    """A reply, or why there is none."""


@dataclass(frozen=True)
class ToolCall:
    name: str
    arguments: Json
    answer: asyncio.Future[Outcome] = field(default_factory=asyncio.Future)


class Inbox:
    def __init__(self) -> None:
        self.model_call: ModelCall | None = None
        self.tool_calls: dict[str, ToolCall] = {}
        self.results: dict[str, Outcome] = {}
        self.ending: str | None = None
        """What the program said last, once it has stopped."""
        self._expected: set[str] = set()
        self._changed = asyncio.Event()

    def expect(self, calls: Iterable[str]) -> None:
        """Only calls that the model made can be asked about, and each once."""
        self._expected, self.tool_calls, self.results = set(calls), {}, {}

    async def ask_model(self, call: ModelCall) -> Reply | str:
        if self.model_call:
            return "One call at a time."
        self.model_call = call
        # The results come by the other connection too, but perhaps later.
        for message in reversed(call.request.messages):
            if message.role == "assistant":
                break
            for block in message.content:
                if block["type"] == "tool_result":
                    self.note(
                        str(block.get("tool_use_id")), block.get("content"), block.get("is_error")
                    )
        self._changed.set()
        return await asyncio.shield(call.answer)

    async def ask_tool(self, call_id: str, call: ToolCall) -> Outcome:
        if call_id not in self._expected or call_id in self.tool_calls:
            return "The model made no such call.", True
        self.tool_calls[call_id] = call
        self._changed.set()
        return await asyncio.shield(call.answer)

    def note(self, call_id: str, content: object, failed: object) -> None:
        if call_id in self._expected:
            if isinstance(content, list):
                content = "\n".join(str(part.get("text", "[not text]")) for part in content)
            self.results.setdefault(call_id, (str(content or ""), bool(failed)))
            self._changed.set()

    def end(self, said: str) -> None:
        if self.ending is None:
            self.ending = said
        self._changed.set()

    async def until(self, condition: Callable[[], object] = bool) -> None:
        """Or until the program has stopped, or wants its next reply."""
        while not (condition() or self.model_call or self.ending is not None):
            self._changed.clear()
            await self._changed.wait()
