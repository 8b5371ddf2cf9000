"""The built-in agent's history: all the state that it has, and so its checkpoint."""

from typing import Literal

from pydantic_ai.messages import (
    ModelMessage,
    ModelMessagesTypeAdapter,
    ModelRequest,
    ModelRequestPart,
    ModelResponse,
    SystemPromptPart,
    ToolReturnPart,
    UserPromptPart,
)

from core.budget import TURN
from core.redaction import Redactor
from worker.agents.dialogue import Call

_SECRET = "calls_with_secrets"


class Conversation:
    def __init__(self, messages: list[ModelMessage]) -> None:
        self.messages = messages
        self.altered: list[str] = []
        """Calls that were redacted on their way through a checkpoint, and so must not run."""

    @classmethod
    def begin(cls, prompt: str, briefing: str) -> "Conversation":
        return cls([ModelRequest([SystemPromptPart(prompt), UserPromptPart(briefing)])])

    @classmethod
    def load(cls, saved: bytes) -> "Conversation":
        loaded = cls(ModelMessagesTypeAdapter.validate_json(saved))
        loaded.altered = [
            i for m in loaded.messages[-2:] for i in (m.metadata or {}).get(_SECRET, [])
        ]
        return loaded

    def dump(self) -> bytes:
        return ModelMessagesTypeAdapter.dump_json(self.messages)

    @property
    def turn(self) -> int:
        """The number of the latest reply. It is kept in the messages, to outlast compaction."""
        numbers = ((message.metadata or {}).get(TURN) for message in reversed(self.messages))
        return next((int(number) for number in numbers if number), 0)

    @property
    def answer(self) -> str | None:
        last = self.messages[-1]
        if isinstance(last, ModelResponse) and not last.tool_calls:
            return last.text or ""
        return None

    @property
    def pending(self) -> list[Call]:
        answered = 0
        for message in reversed(self.messages):
            if isinstance(message, ModelResponse):
                return [
                    Call(
                        c.tool_call_id,
                        c.tool_name,
                        c.args_as_json_str(),
                        c.tool_call_id in self.altered,
                    )
                    for c in message.tool_calls[answered:]
                ]
            answered += sum(isinstance(part, ToolReturnPart) for part in message.parts)
        return []

    def hear(self, response: ModelResponse, redactor: Redactor) -> None:
        secret = [
            c.tool_call_id for c in response.tool_calls if redactor.find(c.args_as_json_str())
        ]
        response.metadata = {**(response.metadata or {}), TURN: self.turn + 1, _SECRET: secret}
        self.altered = []
        self.messages.append(response)

    def say(self, text: str) -> None:
        self._add(UserPromptPart(text))

    def resolve(self, call: Call, result: str, *, failed: bool) -> None:
        outcome: Literal["failed", "success"] = "failed" if failed else "success"
        self._add(ToolReturnPart(call.name, result, call.id, outcome=outcome))

    def _add(self, part: ModelRequestPart) -> None:
        last = self.messages[-1]
        if isinstance(last, ModelRequest):
            last.parts = [*last.parts, part]
        else:
            self.messages.append(ModelRequest([part]))
