"""A model call as the program asks for it, cut down to what can be priced beforehand.

What is not named here is dropped: a faster or dearer tier, a longer cache, and the tools and
sources with which the provider would reach the network.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

import orjson
from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from core.threads import Image
from worker.models.meter import IMAGE_TOKENS, PROVIDER_OVERHEAD
from worker.models.verbatim import Json

BETAS = ("claude-code-", "interleaved-thinking-", "effort-")
CACHE = "cache_control"
_LEAST_THINKING = 1024
_PLAIN = ("text", "thinking", "redacted_thinking", "tool_use")


def _listed(content: object) -> object:
    return [{"type": "text", "text": content}] if isinstance(content, str) else content


def _vetted(block: Json) -> Json:
    kind, source = block.get("type"), block.get("source")
    if kind == "tool_result":
        if isinstance(inner := block.get("content"), list):
            block = {**block, "content": [_vetted(b) for b in inner if isinstance(b, dict)]}
    elif kind not in _PLAIN and not (
        kind == "image" and isinstance(source, dict) and source.get("type") == "base64"
    ):
        # The size of a PDF says nothing of its tokens.
        return {"type": "text", "text": "[This kind of content cannot be shown here. Use Bash.]"}
    return {**block, CACHE: {"type": "ephemeral"}} if CACHE in block else block


_Blocks = Annotated[list[Annotated[Json, AfterValidator(_vetted)]], BeforeValidator(_listed)]


class Message(BaseModel):
    role: Literal["user", "assistant", "system"]
    content: _Blocks


class _Tool(BaseModel):
    type: Literal["custom"] | None = None
    name: str
    description: str = ""
    input_schema: Json


class _Thinking(BaseModel):
    type: str
    budget_tokens: int | None = None
    display: str | None = None


class _Output(BaseModel):
    effort: str | None = None


class Counted(BaseModel):
    """What the provider counted of the last call, and the parts that it was made of."""

    tokens: int = 0
    parts: list[str] = []


class Request(BaseModel):
    messages: list[Message] = Field(min_length=1)
    system: _Blocks = []
    tools: list[_Tool] = []
    thinking: _Thinking | None = None
    output_config: _Output | None = None
    temperature: float | None = None

    def illustrated(self, images: Sequence[Image]) -> "Request":
        shown = [
            {
                "type": "image",
                "source": {"type": "base64", "media_type": i.media_type, "data": i.data},
            }
            for i in images
        ]
        first, *rest = self.messages
        first = Message(role=first.role, content=[*first.content, *shown])
        return self.model_copy(update={"messages": [first, *rest]})

    def body(self, most: int) -> Json:
        body = {**self.model_dump(exclude_defaults=True), "max_tokens": most}
        if self.thinking and self.thinking.budget_tokens:
            # Thinking is part of the output, and must leave room for a reply.
            body["thinking"]["budget_tokens"] = min(self.thinking.budget_tokens, most // 2)
            if body["thinking"]["budget_tokens"] < _LEAST_THINKING:
                del body["thinking"]
        return body

    def most_tokens(self, before: Counted) -> int:
        """An upper bound: what the provider has counted, and a token for each byte it has not."""
        known, whole, new = Counter(before.parts if before.tokens else ()), 0, 0
        for digest, size in self._parts():
            whole += size
            known[digest] -= 1
            new += size if known[digest] < 0 else 0
        return PROVIDER_OVERHEAD + min(whole, before.tokens + new)

    def counted(self, tokens: int) -> Counted:
        return Counted(tokens=tokens, parts=[digest for digest, _ in self._parts()])

    def _parts(self) -> Iterator[tuple[str, int]]:
        blocks = [block for message in self.messages for block in message.content]
        for part in (*(tool.model_dump() for tool in self.tools), *self.system, *blocks):
            text = orjson.dumps(uncached(part), option=orjson.OPT_SORT_KEYS)
            yield hashlib.sha256(text).hexdigest()[:16], _size(part)


def uncached(block: Json) -> Json:
    return {name: value for name, value in block.items() if name != CACHE}


def _size(block: Json) -> int:
    if block.get("type") == "image":
        return IMAGE_TOKENS
    if block.get("type") == "tool_result" and isinstance(inner := block.get("content"), list):
        return _size({**block, "content": ""}) + sum(map(_size, inner))
    return len(orjson.dumps(block))
