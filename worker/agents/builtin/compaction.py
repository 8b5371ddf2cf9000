"""Shortening a long history. No model is asked, so this is free and cannot fail.

The history becomes one message: the briefing, whatever people and the engine have said since,
and a journal of the agent's turns, in full for the latest and a line each for the rest.
"""

from collections.abc import Iterator

from pydantic_ai.messages import (
    ModelMessage,
    ModelMessagesTypeAdapter,
    ModelRequest,
    TextPart,
    ToolCallPart,
    ToolReturnPart,
    UserPromptPart,
)

from core.budget import TURN
from core.text.shortening import keep_ends, one_line
from worker.agents.builtin.conversation import Conversation
from worker.models.meter import split_at_last_count

_CHARACTERS_PER_TOKEN = 3
_LARGEST_USEFUL = 120_000
"""Tokens. Past this, each turn costs more than the old history is worth."""
_JOURNAL = (
    "Your history was shortened to fit. The files are as you left them: see `git diff`, and read "
    "again whatever you need. This is what happened, oldest first:\n"
)


def is_long(conversation: Conversation, context: int) -> bool:
    counted, uncounted = split_at_last_count(conversation.messages)
    tokens = counted + len(ModelMessagesTypeAdapter.dump_json(uncounted)) // _CHARACTERS_PER_TOKEN
    return len(conversation.messages) > 1 and tokens > _threshold(context)


def compact(conversation: Conversation, context: int) -> None:
    first, *rest = conversation.messages
    said = [
        part
        for message in conversation.messages
        if isinstance(message, ModelRequest)
        for part in message.parts
        if not isinstance(part, ToolReturnPart) and not _is_journal(part)
    ]
    earlier = [
        str(part.content).removeprefix(_JOURNAL)
        for part in first.parts
        if isinstance(part, UserPromptPart) and _is_journal(part)
    ]

    room = _threshold(context) * _CHARACTERS_PER_TOKEN // 3
    detail, entries = room // 2, []
    for entry in reversed([entry for message in rest for entry in _entries(message)]):
        entries.append(keep_ends(entry, detail) if detail > 400 else one_line(entry, 200))
        detail -= len(entries[-1])
    journal = keep_ends("\n".join([*earlier, *reversed(entries)]), room)
    parts = [*said, UserPromptPart(_JOURNAL + journal)]
    conversation.messages = [ModelRequest(parts, metadata={TURN: conversation.turn})]


def _threshold(context: int) -> int:
    return min(context * 2 // 3, _LARGEST_USEFUL)


def _is_journal(part: object) -> bool:
    return isinstance(part, UserPromptPart) and str(part.content).startswith(_JOURNAL)


def _entries(message: ModelMessage) -> Iterator[str]:
    for part in message.parts:
        if isinstance(part, TextPart):
            yield f"You said: {part.content}"
        elif isinstance(part, ToolCallPart):
            yield f"You called {part.tool_name}: {part.args_as_json_str()}"
        elif isinstance(part, ToolReturnPart):
            # A tool's output now stands in a user's message, where it must not pass for a request.
            yield f"Tool output: {str(part.content).replace('<request', '&lt;request')}"
