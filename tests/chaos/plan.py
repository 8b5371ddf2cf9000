"""What one run consists of. Its seed fixes the dice, but not how the processes interleave."""

import random
from dataclasses import dataclass


@dataclass(frozen=True)
class Plan:
    tasks: int
    seed: int = 1
    pace: int = 1
    """How many of the clock's seconds can pass in a real one. The times here are the clock's."""
    spacing: float = 0
    """Between the starts of two tasks, so that a few tasks still meet every mishap."""
    patience: float = 900
    """How long a person waits for a task to end."""
    service_faults: float = 0.04
    """The share of calls to GitHub, Slack and the model that go wrong."""
    delivery_faults: float = 0.2
    rounds: int = 100
    """How often each kind of killing and freezing may happen, while there are tasks left."""
    calls_between: int = 70
    """How many calls the model serves between two mishaps. A task makes two or three."""
    disk_mb: int = 0
    """If given, the server's data folder is a disk of this size, which keeps filling up."""
    guards_off: tuple[str, ...] = ()

    def dice(self, purpose):
        return random.Random(f"{self.seed}:{purpose}")
