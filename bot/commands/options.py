"""The options that commands take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from core.budget import Tightening
from core.orders import Options
from core.text.quantities import parse_usd


@dataclass(frozen=True)
class Option:
    name: str
    field: str
    summary: str
    placeholder: str = ""
    """Empty for a flag, which takes no value."""
    example: str = ""
    read: Callable[[str], object] = str

    @property
    def usage(self) -> str:
        return f"--{self.name} {self.placeholder}".strip()


def _count(value: str) -> int:
    if not (value.isascii() and value.isdigit() and len(value) < 10 and int(value) > 0):
        raise ValueError("must be a whole number above zero")
    return int(value)


def _name(value: str) -> str:
    if len(value) > 250:
        raise ValueError("must be at most 250 characters")
    return value


BUDGET = Option("budget", "max_cost_usd", "Spend at most this many dollars.", "USD", "2", parse_usd)
MAX_TURNS = Option("max-turns", "max_turns", "Stop after this many turns.", "N", "30", _count)
BASE = Option("base", "base", "Start from this branch, and target it.", "BRANCH", "develop", _name)
MODEL = Option("model", "model", "Use another of the server's models.", "NAME", "NAME", _name)
RECIPE = Option("recipe", "recipe", "Run this recipe, with no model.", "NAME", "default", _name)
DRAFT = Option("draft", "draft", "Open the pull request as a draft.")

LIMIT_OPTIONS = (BUDGET, MAX_TURNS)
TASK_OPTIONS = (*LIMIT_OPTIONS, BASE, MODEL, RECIPE, DRAFT)


def as_options(values: Mapping[str, object]) -> Options:
    return Options.model_validate({**values, "limits": Tightening.model_validate(values)})
