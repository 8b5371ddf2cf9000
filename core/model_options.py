"""The operator's settings for models."""

from collections.abc import Mapping
from dataclasses import dataclass, field

PROVIDERS = ("anthropic", "openai", "ollama", "vllm")


@dataclass(frozen=True)
class StatedPrice:
    """US dollars for a million tokens."""

    input: float
    output: float


@dataclass(frozen=True)
class ModelOptions:
    api_key: str | None = field(default=None, repr=False)
    base_url: str | None = None
    prices: Mapping[str, StatedPrice] = field(default_factory=dict)
    """By `provider:name`. These go before the bundled list."""
    max_output: int = 8192
    context: int | None = None
    """The context window in tokens, where the bundled list does not know it."""
