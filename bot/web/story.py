"""A task's events as a timeline and as the agent's steps."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from bot.wording import events as wording
from core.events import Event, EventType
from core.workflows import PUBLISH

_TONES = {"red": "bad", "green": "good", "yellow": "warn"}
_ENDINGS: Mapping[str, tuple[str, str]] = {
    EventType.TASK_COMPLETED: ("Done", "green"),
    EventType.TASK_FAILED: ("Failed", "red"),
    EventType.TASK_CANCELLED: ("Cancelled", "yellow"),
    EventType.TASK_TIMED_OUT: ("Timed out", "red"),
}


@dataclass(frozen=True)
class Moment:
    at: float
    text: str
    tone: str = ""


@dataclass(frozen=True)
class Step:
    said: str = ""
    tool: str = ""
    call: str = ""
    result: str | None = None
    failed: bool = False


def timeline(events: Iterable[Event], labels: Mapping[str, str]) -> Iterator[Moment]:
    """`labels` are by step."""
    last = None
    for event in events:
        step, _, edge = event.type.rpartition("_")
        if step == PUBLISH.name:  # It may yet wait for approval. What it did has its own event.
            continue
        if edge == "started" and labels.get(step):
            line: tuple[str, str] | None = labels[step].replace("`", ""), ""
        else:
            line = _ENDINGS.get(event.type) or wording.line(event.type, event.metadata)
        if line and line != last:
            yield Moment(event.at, line[0], _TONES.get(line[1], ""))
        last = line or last


def steps(events: Iterable[Event]) -> list[Step]:
    found: list[Step] = []
    for event in events:
        facts = {name: str(value) for name, value in event.metadata.items() if value}
        tool = facts.get("tool_name", "")
        if event.type == EventType.AGENT_TURN and "text_preview" in facts:
            found.append(Step(said=facts["text_preview"]))
        elif event.type == EventType.AGENT_TOOL_CALL and tool:
            found.append(Step(tool=tool, call=facts.get("tool_input_preview", "")))
        elif event.type == EventType.AGENT_TOOL_RESULT and tool:
            answers = found and found[-1].tool == tool and found[-1].result is None
            call = found.pop() if answers else Step(tool=tool)
            result = facts.get("content_preview", "")
            found.append(replace(call, result=result, failed="is_error" in facts))
    return found
