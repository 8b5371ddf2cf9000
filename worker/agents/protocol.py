"""What the steps ask of an agent."""

from typing import Protocol

from worker.attempt import Attempt


class Agent(Protocol):
    @property
    def takes_feedback(self) -> bool:
        """Whether telling it what failed can lead to a different patch."""

    async def work(self, attempt: Attempt) -> str:
        """Change the tree through the sandbox, capture the changes, and say what was done."""
