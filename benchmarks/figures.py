"""A measured figure, beside its target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    target: float
    unit: str = ""
    note: str = ""
    at_least: bool = False
    """The target is a floor, and not a ceiling."""

    @property
    def met(self) -> bool:
        return self.value >= self.target if self.at_least else self.value <= self.target

    def row(self) -> str:
        verdict = "" if self.met else " **MISSED**"
        measured, target = (f"{n:.3g} {self.unit}".strip() for n in (self.value, self.target))
        bound = "at least " if self.at_least else ""
        return f"| {self.name} | {measured}{verdict} | {bound}{target} | {self.note} |"


def percentile(samples: Sequence[float], share: float) -> float:
    return sorted(samples)[math.ceil(len(samples) * share) - 1]


def spread(samples: Sequence[float], digits: int = 0) -> str:
    middle, low, high = (f"{pick(samples):,.{digits}f}" for pick in (median, min, max))
    return f"{middle} ({low} to {high})"
