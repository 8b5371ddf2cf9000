"""What a task may use, what it has used, and how much of a model call still fits."""

import math

from core.failures import Cause, Failure, Refused
from core.text.quantities import format_duration, format_usd
from core.values import Value

MICROS = 1_000_000
"""Money is counted in whole millionths of a dollar, so that sums are exact."""


class Tightening(Value):
    """What a repository or a command asks for. It can only lower the operator's figures."""

    max_cost_usd: float | None = None
    max_turns: int | None = None
    max_duration: float | None = None


class Budget(Value):
    max_cost_usd: float = 5
    max_turns: int = 100
    max_duration: float = 3600
    """Seconds on a worker. Time in the queue is free."""

    def tightened(self, by: Tightening) -> "Budget":
        asked = by.model_dump(exclude_none=True)
        return self.model_copy(
            update={name: min(value, getattr(self, name)) for name, value in asked.items()}
        )

    def out_of_time(self) -> Failure:
        return Failure(cause=Cause.TIME_LIMIT, facts={"limit": format_duration(self.max_duration)})


class Usage(Value):
    """Over all of a task's runs. A call that is not settled counts at its reservation."""

    cost_micros: int = 0
    unsettled_micros: int = 0
    """The part of the cost that is reserved for calls whose outcome is not known."""
    turns: int = 0
    input_tokens: int = 0
    output_tokens: int = 0


class Quote(Value):
    """The worst that one model call can cost."""

    purpose: str
    input_tokens: int
    input_micros: int
    output_tokens: int
    micros_per_output_token: float


class Allowance(Value):
    output_tokens: int
    micros: int


class Bill(Value):
    """What a call did cost."""

    micros: int
    input_tokens: int
    output_tokens: int


TURN = "turn"
"""The purpose of the calls that count as the agent's turns."""

LEAST_USEFUL_OUTPUT = 256


def allow(quote: Quote, budget: Budget, used: Usage) -> Allowance:
    """Shrink a call's output to what the budget has left, or refuse it."""
    if quote.purpose == TURN and used.turns >= budget.max_turns:
        raise Refused(Cause.TURN_LIMIT, limit=budget.max_turns)
    left = int(budget.max_cost_usd * MICROS) - used.cost_micros - quote.input_micros
    output = quote.output_tokens
    if quote.micros_per_output_token:
        output = min(output, math.floor((left - 1) / quote.micros_per_output_token))
    if left < 0 or output < min(LEAST_USEFUL_OUTPUT, quote.output_tokens):
        raise Refused(Cause.COST_LIMIT, limit=format_usd(budget.max_cost_usd))
    micros = quote.input_micros + math.ceil(output * quote.micros_per_output_token)
    return Allowance(output_tokens=output, micros=micros)
