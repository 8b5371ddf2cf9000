"""The one way to call a model: reserve the worst case, call, settle, and retry if that may help."""

import base64
import json
import random
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from pydantic_ai.direct import model_request
from pydantic_ai.exceptions import (
    ContentFilterError,
    ModelAPIError,
    ModelContextWindowExceededError,
    ModelHTTPError,
    ModelQuotaExceededError,
    UnexpectedModelBehavior,
)
from pydantic_ai.messages import (
    BinaryContent,
    ModelMessage,
    ModelMessagesTypeAdapter,
    ModelRequest,
    ModelResponse,
    SystemPromptPart,
    UserPromptPart,
)
from pydantic_ai.models import ModelRequestParameters
from pydantic_ai.tools import ToolDefinition
from pydantic_ai.usage import RequestUsage

from core import tracing
from core.budget import Bill
from core.clock import Clock
from core.control import ControlPlane, Lease
from core.events import EventType, preview
from core.failures import Cause, Refused
from core.threads import Image
from worker.models.providers import Connection

T = TypeVar("T")

ATTEMPTS = 7
_LONGEST_PAUSE = 120
IMAGE_TOKENS = 5000
"""Providers scale an image down until it counts for about this much at most."""
PROVIDER_OVERHEAD = 1000
"""Tokens that a provider adds of its own, to explain tools to the model."""


class ContextFull(Refused):
    """The conversation is too long for the model. A shorter one may be accepted."""


@dataclass(frozen=True)
class Meter:
    connection: Connection
    control: ControlPlane
    lease: Lease
    clock: Clock
    images: Sequence[Image] = ()
    """The thread's. They go with the first message of every call, and are in no checkpoint."""

    async def ask(
        self, purpose: str, messages: Sequence[ModelMessage], tools: Sequence[ToolDefinition] = ()
    ) -> ModelResponse:
        link = self.connection

        async def request(most: int) -> tuple[ModelResponse, RequestUsage]:
            response = await model_request(
                link.model,
                self._illustrated(messages),
                model_settings={**link.settings, "max_tokens": most},
                model_request_parameters=ModelRequestParameters(function_tools=list(tools)),
                instrument=False,
            )
            return response, response.usage

        tokens = most_input_tokens(messages, tools) + IMAGE_TOKENS * len(self.images)
        return _well_formed(await self.pay_for(purpose, tokens, request))

    async def pay_for(
        self, purpose: str, tokens: int, request: Callable[[int], Awaitable[tuple[T, RequestUsage]]]
    ) -> T:
        """`request` reads at most `tokens`, and is told how many it may write."""
        link = self.connection
        quote = link.tariff.quote(purpose, tokens, link.max_output)
        attempt = 0
        while True:
            attempt += 1
            reservation = await self.control.reserve(self.lease, quote)
            try:
                response, usage = await self._traced(purpose, request(reservation.output_tokens))
            except (ModelAPIError, UnexpectedModelBehavior) as error:
                if _certainly_unpaid(error):
                    await self.control.settle(self.lease, reservation, None)
                await self._recover(error, attempt)
                continue
            if usage.input_tokens:  # A server that counts nothing is paid the reservation.
                await self.control.settle(self.lease, reservation, self._bill(usage))
            return response

    async def consult(self, purpose: str, instructions: str, material: str) -> str:
        asked = ModelRequest([SystemPromptPart(instructions), UserPromptPart(material)])
        return (await self.ask(purpose, [asked])).text or ""

    async def _traced(
        self, purpose: str, request: Awaitable[tuple[T, RequestUsage]]
    ) -> tuple[T, RequestUsage]:
        link = self.connection
        facts = {
            "gen_ai.operation.name": "chat",
            "gen_ai.request.model": link.name,
            "shipmate.purpose": purpose,
        }
        with tracing.span(f"chat {link.name}", facts) as span:
            response, usage = await request
            span.note(
                {
                    "gen_ai.usage.input_tokens": usage.input_tokens,
                    "gen_ai.usage.output_tokens": usage.output_tokens,
                }
            )
            return response, usage

    def _illustrated(self, messages: Sequence[ModelMessage]) -> Sequence[ModelMessage]:
        first, *rest = messages
        if not (self.images and isinstance(first, ModelRequest)):
            return messages
        shown = [
            BinaryContent(base64.b64decode(i.data), media_type=i.media_type) for i in self.images
        ]
        return [replace(first, parts=[*first.parts, UserPromptPart(shown)]), *rest]

    async def _recover(self, error: Exception, attempt: int) -> None:
        """Wait until the call is worth repeating, or raise."""
        status = error.status_code if isinstance(error, ModelHTTPError) else None
        said = f"{status}: {reason_given(error)}" if status else str(error)
        facts = {"error_type": type(error).__name__, "message_preview": preview(said)}
        await self.control.report(self.lease, EventType.AGENT_ERROR, facts)
        model = self.connection.name
        if status in (401, 403):
            # The answer is not passed on: providers quote part of the key in it.
            raise Refused(Cause.MODEL_KEY_REJECTED, model=model, status=status)
        if status == 413 or isinstance(error, ModelContextWindowExceededError):
            raise ContextFull(Cause.MODEL_REJECTED, said, model=model)
        final = status is not None and status < 500 and status not in (408, 409, 429)
        if final or isinstance(error, ModelQuotaExceededError | ContentFilterError):
            raise Refused(Cause.MODEL_REJECTED, said, model=model)
        if attempt >= ATTEMPTS:
            raise Refused(Cause.MODEL_UNAVAILABLE, said, model=model, attempts=attempt)
        asked = getattr(error, "retry_after", None)
        pause = 0.25 * 2**attempt * random.uniform(1, 1.5) if asked is None else asked
        await self.clock.sleep(min(pause, _LONGEST_PAUSE))

    def _bill(self, usage: RequestUsage) -> Bill:
        counts = {"input_tokens": usage.input_tokens, "output_tokens": usage.output_tokens}
        micros = self.connection.tariff.micros(
            **counts,
            cache_read_tokens=usage.cache_read_tokens,
            cache_write_tokens=usage.cache_write_tokens,
        )
        return Bill(micros=micros, **counts)


def most_input_tokens(messages: Sequence[ModelMessage], tools: Sequence[ToolDefinition]) -> int:
    """An upper bound: what the provider has counted, and a token for each byte that it has not."""
    counted, uncounted = split_at_last_count(messages)
    if not counted:
        counted = PROVIDER_OVERHEAD + sum(
            len(json.dumps([tool.name, tool.description, tool.parameters_json_schema]))
            for tool in tools
        )
    return counted + len(ModelMessagesTypeAdapter.dump_json(uncounted, exclude_none=True))


def split_at_last_count(messages: Sequence[ModelMessage]) -> tuple[int, list[ModelMessage]]:
    """The tokens up to the end of the last reply that was counted, and the messages after it."""
    for index, message in reversed(list(enumerate(messages))):
        if isinstance(message, ModelResponse) and message.usage.input_tokens:
            usage = message.usage
            return usage.input_tokens + usage.output_tokens, list(messages[index + 1 :])
    return 0, list(messages)


def _well_formed(response: ModelResponse) -> ModelResponse:
    """JSON can carry half of a surrogate pair, which could be neither stored nor sent back."""
    for part in response.parts:
        for name in ("content", "args"):
            if isinstance(value := getattr(part, name, None), str | dict):
                setattr(
                    part,
                    name,
                    json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace")),
                )
    return response


def _certainly_unpaid(error: BaseException | None) -> bool:
    """A gateway's error or a broken connection may hide a call that was served and billed."""
    if isinstance(error, ModelHTTPError):
        return error.status_code not in (408, 502, 504, 520, 524)
    while error is not None and type(error).__name__ not in ("ConnectError", "ConnectTimeout"):
        error = error.__cause__
    return error is not None


def reason_given(error: Exception) -> str:
    body = getattr(error, "body", None)
    while isinstance(body, dict):
        body = body.get("error") or body.get("message")
    return str(body or "no reason given")[:1000]
