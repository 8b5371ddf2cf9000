"""Claude Code's history as the gateway saw it: all the state that it has, and so its checkpoint.

The program's own session file is never read, since it is in the sandbox. It gets a new one from us.
"""

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal
from uuid import uuid4

import orjson
from pydantic import BaseModel, ValidationError

from core.redaction import Redactor
from worker.agents.claude_code import tools
from worker.agents.claude_code.request import Counted, Message, uncached
from worker.agents.dialogue import Call
from worker.models.verbatim import Json, Reply

_THOUGHTS = ("thinking", "redacted_thinking")
"""Not kept: they are signed, and the provider refuses one that was redacted."""


class Transcript(BaseModel):
    format: Literal["claude-code-1"]
    messages: list[Message] = []
    turn: int = 0
    counted: Counted = Counted()
    with_secrets: list[str] = []
    """Of the latest reply's calls."""
    _loaded: bool = False

    @classmethod
    def begin(cls, briefing: str) -> "Transcript":
        transcript = cls(format="claude-code-1")
        transcript.say(briefing)
        return transcript

    @classmethod
    def load(cls, saved: bytes) -> "Transcript | None":
        """None if another agent wrote it."""
        try:
            transcript = cls.model_validate_json(saved)
        except ValidationError:
            return None
        transcript._loaded = True
        return transcript

    def dump(self) -> bytes:
        return self.model_dump_json().encode()

    @property
    def answer(self) -> str | None:
        last = self.messages[-1]
        if last.role != "assistant" or _of(last, "tool_use"):
            return None
        return "\n\n".join(block["text"] for block in _of(last, "text"))

    @property
    def pending(self) -> list[Call]:
        calls = []
        for use in self._unanswered():
            name, arguments = tools.translated(use["name"], use["input"])
            altered = self._loaded and use["id"] in self.with_secrets
            calls.append(Call(use["id"], name, json.dumps(arguments, ensure_ascii=False), altered))
        return calls

    def say(self, text: str) -> None:
        self._add("user", [{"type": "text", "text": text}])

    def resolve(self, call: Call, result: str, *, failed: bool) -> None:
        block = {"tool_use_id": call.id, "content": result, "is_error": failed}
        self._add("user", [{"type": "tool_result", **block}])

    def adopt(self, messages: Iterable[Message]) -> None:
        """Take the program's word for the history, which it may have shortened."""
        self.messages = []
        for message in messages:
            if message.role != "system":  # Its notices, which it gives again.
                self._add(message.role, message.content)

    def hear(self, reply: Reply, redactor: Redactor, tree: str) -> None:
        self.turn += 1
        self._loaded = False
        self.with_secrets = [c.id for c in reply.calls if redactor.within(c.input) != c.input]
        self._add("assistant", [block.model_dump() for block in reply.content])
        for use in self._unanswered():
            use["input"] = tools.portable(use["name"], use["input"], tree)

    def correct(self, name: str, arguments: Json, tree: str) -> Call:
        """The next call as the program would make it, with `~` and the like resolved."""
        self._unanswered()[0].update(name=name, input=tools.portable(name, arguments, tree))
        return self.pending[0]

    def opening(self, model: str) -> tuple[bytes, str | None]:
        """A session file to resume and a prompt. After results the program needs no prompt."""
        *earlier, last = self.messages
        if _of(last, "tool_result"):
            return _session_file(self.messages, model), None
        return _session_file(earlier, model), "\n\n".join(b["text"] for b in _of(last, "text"))

    def _unanswered(self) -> list[Json]:
        answered = 0
        for message in reversed(self.messages):
            if message.role == "assistant":
                return _of(message, "tool_use")[answered:]
            answered += len(_of(message, "tool_result"))
        return []

    def _add(self, role: Literal["user", "assistant"], blocks: Iterable[Json]) -> None:
        if not self.messages or self.messages[-1].role != role:
            self.messages.append(Message(role=role, content=[]))
        self.messages[-1].content += [uncached(b) for b in blocks if b["type"] not in _THOUGHTS]


def _of(message: Message, kind: str) -> list[Json]:
    return [block for block in message.content if block["type"] == kind]


def _session_file(messages: Iterable[Message], model: str) -> bytes:
    session = {"sessionId": str(uuid4()), "timestamp": datetime.now(UTC).isoformat()}
    lines, parent = [], None
    for message in messages:
        own = str(uuid4())
        body: Json = {"role": message.role}
        body["content"] = message.content or [{"type": "text", "text": "[no reply]"}]
        if message.role == "assistant":
            body |= {"id": own, "type": "message", "model": model}
        entry = {"type": message.role, "uuid": own, "parentUuid": parent, "message": body}
        lines.append(orjson.dumps(session | entry, option=orjson.OPT_APPEND_NEWLINE))
        parent = own
    return b"".join(lines)
