"""What a task may use, what it has used, and how much of a model call still fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from core.failures import Cause, Failure, Refused
from core.text.quantities import format_duration, format_usd
from core.values import Value

MICROS = 1_000_000
"""Money is counted in whole millionths of a dollar, so that sums are exact."""
_ANY = 10**12


class Tightening(Value):
    """What a repository or a command asks for. It can only lower the operator's figures."""

    max_cost_usd: float | None = None
    max_turns: int | None = None
    max_duration: float | None = None
    max_tool_calls: int | None = None
    max_tokens: int | None = None
    max_input_tokens: int | None = None
    max_output_tokens: int | None = None

    def replaced(self, by: "Tightening") -> "Tightening":
        return self.model_copy(update=by.model_dump(exclude_none=True))


class Budget(Value):
    max_cost_usd: float = 5
    max_turns: int = 100
    max_duration: float = 3600
    """Seconds on a worker. Time in the queue, or waiting for a person, is free."""
    max_tool_calls: int = 500
    max_tokens: int = 20_000_000
    """Input and output, cached or not."""
    max_prompts: int = 10
    max_input_tokens: int = _ANY
    max_output_tokens: int = _ANY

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


@dataclass(frozen=True)
class Pot:
    """Money that a task shares with others."""

    name: str
    limit_usd: float
    spent_micros: int
    cause: Cause = Cause.DAILY_LIMIT


def allow(quote: Quote, budget: Budget, used: Usage, pots: Sequence[Pot] = ()) -> Allowance:
    """Shrink a call's output to what every limit has left, or refuse it."""
    if quote.purpose == TURN and used.turns >= budget.max_turns:
        raise Refused(Cause.TURN_LIMIT, limit=budget.max_turns)
    least = min(LEAST_USEFUL_OUTPUT, quote.output_tokens)
    read, output = used.input_tokens + quote.input_tokens, quote.output_tokens
    if read > budget.max_input_tokens:
        raise Refused(Cause.TOKEN_LIMIT, limit=f"{budget.max_input_tokens:,}")
    for limit, taken in ((budget.max_tokens, read), (budget.max_output_tokens, 0)):
        if (output := min(output, limit - taken - used.output_tokens)) < least:
            raise Refused(Cause.TOKEN_LIMIT, limit=f"{limit:,}")

    own = Pot("task", budget.max_cost_usd, used.cost_micros, Cause.COST_LIMIT)
    for pot in (own, *pots):
        left = int(pot.limit_usd * MICROS) - pot.spent_micros - quote.input_micros
        if quote.micros_per_output_token:
            output = min(output, math.floor((left - 1) / quote.micros_per_output_token))
        if left < 0 or output < least:
            raise Refused(pot.cause, limit=format_usd(pot.limit_usd), setting=pot.name)
    micros = quote.input_micros + math.ceil(output * quote.micros_per_output_token)
    return Allowance(output_tokens=output, micros=micros)
