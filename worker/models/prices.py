"""What a model's tokens cost: by the operator's word, or by the list in genai-prices."""

import math
from dataclasses import dataclass
from decimal import Decimal

from genai_prices import Usage, calc_price
from genai_prices.types import ModelPrice

from core.budget import MICROS, Quote
from core.failures import Cause, Refused
from core.model_options import ModelOptions

_CONTEXT_IF_UNKNOWN = 32_000


@dataclass(frozen=True)
class Tariff:
    price: ModelPrice
    context: int

    def micros(self, **tokens: int) -> int:
        """`input_tokens` includes those read from and written to a cache."""
        return math.ceil(self.price.calc_price(Usage(**tokens))["total_price"] * MICROS)

    def quote(self, purpose: str, input_tokens: int, output_tokens: int) -> Quote:
        plain = self.micros(input_tokens=input_tokens)
        # Writing to the cache can cost more than plain input, and long input can cost more a token.
        cached = self.micros(input_tokens=input_tokens, cache_write_tokens=input_tokens)
        answered = self.micros(input_tokens=input_tokens, output_tokens=MICROS)
        return Quote(
            purpose=purpose,
            input_tokens=input_tokens,
            input_micros=max(plain, cached),
            output_tokens=output_tokens,
            micros_per_output_token=(answered - plain) / MICROS,
        )


def find_tariff(model: str, options: ModelOptions) -> Tariff:
    provider, _, name = model.partition(":")
    try:
        listed = calc_price(Usage(), name, provider_id=provider)
    except LookupError:
        listed = None
    context = options.context or (listed and listed.model.context_window) or _CONTEXT_IF_UNKNOWN
    if stated := options.prices.get(model):
        per_million = {"input_mtok": stated.input, "output_mtok": stated.output}
        return Tariff(ModelPrice(**{k: Decimal(str(v)) for k, v in per_million.items()}), context)
    if listed is None:
        raise Refused(Cause.MODEL_UNPRICED, model=model)
    return Tariff(listed.model_price, context)
