"""A call to Anthropic whose request is already written, with errors as the meter knows them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import orjson
from anthropic import APIConnectionError, APIStatusError, AsyncAnthropic
from pydantic import BaseModel, NonNegativeInt
from pydantic_ai.exceptions import (
    ModelAPIError,
    ModelContextWindowExceededError,
    ModelHTTPError,
    UnexpectedModelBehavior,
)
from pydantic_ai.usage import RequestUsage

from worker.models.providers import CALL_SECONDS, Connection

Json = dict[str, Any]


class Text(BaseModel):
    type: Literal["text"]
    text: str


class Thinking(BaseModel):
    type: Literal["thinking"]
    thinking: str
    signature: str = ""


class RedactedThinking(BaseModel):
    type: Literal["redacted_thinking"]
    data: str


class ToolUse(BaseModel):
    type: Literal["tool_use"]
    id: str
    name: str
    input: Json


class Usage(BaseModel):
    input_tokens: NonNegativeInt = 0
    output_tokens: NonNegativeInt = 0
    cache_read_input_tokens: NonNegativeInt | None = None
    cache_creation_input_tokens: NonNegativeInt | None = None

    @property
    def counted(self) -> RequestUsage:
        read, written = self.cache_read_input_tokens or 0, self.cache_creation_input_tokens or 0
        return RequestUsage(
            input_tokens=self.input_tokens + read + written,
            output_tokens=self.output_tokens,
            cache_read_tokens=read,
            cache_write_tokens=written,
        )


class Reply(BaseModel):
    content: list[Text | Thinking | RedactedThinking | ToolUse]
    stop_reason: str | None = None
    usage: Usage = Usage()

    @property
    def calls(self) -> list[ToolUse]:
        return [block for block in self.content if isinstance(block, ToolUse)]

    @property
    def text(self) -> str:
        return "\n\n".join(block.text for block in self.content if isinstance(block, Text))

    @property
    def thinking(self) -> str:
        return "\n\n".join(block.thinking for block in self.content if isinstance(block, Thinking))


class _TooLong(ModelHTTPError, ModelContextWindowExceededError):
    pass


async def send(link: Connection, body: Mapping[str, object], betas: Sequence[str]) -> Reply:
    """To the connection's own model, whichever `body` names."""
    client: AsyncAnthropic = link.model.client  # type: ignore[attr-defined]
    name = link.model.model_name
    headers = {"anthropic-beta": ",".join(betas)} if betas else {}
    try:
        answer = await client.post(
            "/v1/messages",
            cast_to=bytes,
            body={**body, "model": name},
            options={"headers": headers, "timeout": CALL_SECONDS},
        )
    except APIStatusError as error:
        kind = _TooLong if "prompt is too long" in error.message else ModelHTTPError
        raise kind(error.status_code, name, error.body, headers=error.response.headers) from error
    except APIConnectionError as error:
        raise ModelAPIError(name, error.message) from error
    try:
        return Reply.model_validate(well_formed(answer))
    except ValueError as error:
        raise UnexpectedModelBehavior("The answer is not a message.") from error


def well_formed(text: bytes) -> Any:
    """Parse JSON, mending what could not be stored: half a surrogate pair, a huge integer."""
    return orjson.loads(json.dumps(json.loads(text), ensure_ascii=False).encode(errors="replace"))
