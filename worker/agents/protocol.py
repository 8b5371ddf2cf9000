"""What the steps ask of an agent, and of a model that is only consulted."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from worker.attempt import Attempt


class Mode(Enum):
    CHANGE = auto()
    PLAN = auto()
    ANSWER = auto()
    REVIEW = auto()
    REPORT = auto()


class Agent(Protocol):
    @property
    def takes_feedback(self) -> bool:
        """Whether telling it what failed can lead to a different patch."""

    async def work(self, attempt: Attempt, mode: Mode) -> str:
        """Act through the gate and the sandbox, capture any changes, and give a closing reply.

        A plan or an answer cannot write to the tree, and only `Mode.CHANGE` keeps what it writes.
        """


class Consultant(Protocol):
    async def consult(self, purpose: str, instructions: str, material: str) -> str:
        """One metered call, with no tools and no history."""


@dataclass(frozen=True)
class Crew:
    agent: Agent
    model: Consultant | None
