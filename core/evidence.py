"""What the engine saw when it ran a repository's checks, and what that amounts to."""

from enum import StrEnum

from core.values import Value


class Gate(StrEnum):
    STRICT = "strict"
    REGRESSION_ONLY = "regression_only"
    INFORMATIONAL = "informational"


class Result(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    COULD_NOT_RUN = "could_not_run"


class CheckRun(Value):
    """One command, run once."""

    command: str
    result: Result
    reason: str = ""
    """Why it could not run, as a short clause: "no tests were found"."""
    failing: tuple[str, ...] = ()
    """The tests that failed, where the runner's output names them."""
    seconds: float = 0
    output: str = ""
    """The end of what it printed."""
