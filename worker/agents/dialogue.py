"""What the loop and the toolbox need of an agent's history, whatever its format."""

from dataclasses import dataclass
from typing import Protocol

CUT_OFF = "Your reply was cut off at the output limit. Go on, in smaller steps."


@dataclass(frozen=True)
class Call:
    id: str
    name: str
    arguments: str
    """JSON, as the model wrote it."""
    altered: bool = False
    """It was redacted on its way through a checkpoint, and so must not run."""


class Dialogue(Protocol):
    @property
    def turn(self) -> int:
        """The number of the latest reply."""

    @property
    def answer(self) -> str | None:
        """The closing reply, if the model has given one and nothing was said since."""

    @property
    def pending(self) -> list[Call]:
        """The calls of the latest reply that have no result yet. Results are added in order."""

    def say(self, text: str) -> None: ...

    def resolve(self, call: Call, result: str, *, failed: bool) -> None: ...

    def dump(self) -> bytes:
        """JSON, for the checkpoint."""
