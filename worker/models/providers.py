"""Connecting to the operator's model. Only the chosen provider's library is imported.

Key and address are always given outright, so that none is picked up from the host's environment,
and the libraries' own retries are off, so that the meter sees every attempt.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from pydantic_ai.models import Model
from pydantic_ai.settings import ModelSettings

from core.model_options import ModelOptions
from worker.models.prices import Tariff, find_tariff

CALL_SECONDS = 600

_ADDRESSES = {
    "anthropic": "https://api.anthropic.com",
    "openai": "https://api.openai.com/v1",
    "ollama": "http://localhost:11434/v1",
    "vllm": "http://localhost:8000/v1",
}


@dataclass(frozen=True)
class Connection:
    name: str
    model: Model
    settings: ModelSettings
    tariff: Tariff
    max_output: int
    close: Callable[[], Awaitable[None]]


def connect(model: str, options: ModelOptions) -> Connection:
    provider, _, name = model.partition(":")
    tariff = find_tariff(model, options)
    key, address = options.api_key or "none", options.base_url or _ADDRESSES[provider]
    client, settings, close = (
        _anthropic(name, key, address)
        if provider == "anthropic"
        else _openai(provider, name, key, address)
    )
    max_output = min(options.max_output, tariff.context // 4)
    return Connection(model, client, settings, tariff, max_output, close)


_Parts = tuple[Model, ModelSettings, Callable[[], Awaitable[None]]]


def _anthropic(name: str, key: str, address: str) -> _Parts:
    from anthropic import AsyncAnthropic
    from pydantic_ai.models.anthropic import AnthropicModel, AnthropicModelSettings
    from pydantic_ai.providers.anthropic import AnthropicProvider

    address = address.removesuffix("/v1")  # The library adds it.
    client = AsyncAnthropic(api_key=key, base_url=address, max_retries=0)
    settings = AnthropicModelSettings(
        timeout=CALL_SECONDS,
        anthropic_cache_tool_definitions=True,
        anthropic_cache_instructions=True,
        anthropic_cache_messages=True,
    )
    model = AnthropicModel(name, provider=AnthropicProvider(anthropic_client=client))
    return model, settings, client.close


def _openai(server: str, name: str, key: str, address: str) -> _Parts:
    """Chat Completions, which every compatible server speaks. OpenAI caches prompts by itself."""
    from openai import AsyncOpenAI
    from pydantic_ai.models.openai import OpenAIChatModel
    from pydantic_ai.providers.ollama import OllamaProvider
    from pydantic_ai.providers.openai import OpenAIProvider
    from pydantic_ai.providers.vllm import VLLMProvider

    client = AsyncOpenAI(api_key=key, base_url=address, max_retries=0)
    # Each has its own dialect. Ollama, for one, reads the output limit from another field.
    dialects = {"openai": OpenAIProvider, "ollama": OllamaProvider, "vllm": VLLMProvider}
    provider = dialects[server](openai_client=client)
    return (
        OpenAIChatModel(name, provider=provider),
        ModelSettings(timeout=CALL_SECONDS),
        client.close,
    )
