"""What the engine saw when it ran a repository's checks, and what that amounts to."""

import re
from enum import StrEnum

from core.values import Value

_ONLY_READS = re.compile(r"lint|mypy|pyright|\btsc\b|ruff|flake8|type-?check|\bvet\b|clippy|format")


def only_reads(command: str) -> bool:
    """A linter or the like, by its name."""
    return bool(_ONLY_READS.search(command))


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
    skipped: int = 0
    flaky: bool = False
    """A failure that it showed did not repeat when it was run again."""
    seconds: float = 0
    output: str = ""
    """The end of what it printed."""


class Finding(StrEnum):
    """One check, before against after."""

    PASSES = "passes"
    FIXED = "fixed"
    BROKEN = "broken"
    STILL_FAILS = "still_fails"
    UNKNOWN = "unknown"


class Comparison(Value):
    before: CheckRun
    after: CheckRun

    @property
    def newly_failing(self) -> tuple[str, ...]:
        known = set(self.before.failing)
        return tuple(name for name in self.after.failing if name not in known)

    @property
    def finding(self) -> Finding:
        before, after = self.before.result, self.after.result
        if after is Result.PASSED:
            return Finding.FIXED if before is Result.FAILED else Finding.PASSES
        if before is not after:
            return Finding.BROKEN
        if after is Result.COULD_NOT_RUN:
            return Finding.UNKNOWN
        # A suite that was red already must not hide the tests that this patch turned red.
        # If it named its failures before and names none now, it stopped sooner: a build error.
        worse = self.newly_failing or (self.before.failing and not self.after.failing)
        return Finding.BROKEN if worse else Finding.STILL_FAILS


class Shown(StrEnum):
    """What a patch's own tests showed, on the old code and on the new."""

    PROVEN = "proven"
    NO_TESTS = "no_tests"
    NO_CHECKS = "no_checks"
    PASS_EITHER_WAY = "pass_either_way"
    NOT_PASSING = "not_passing"
    FLAKY = "flaky"
    NEW_CODE_ONLY = "new_code_only"
    UNCLEAR = "unclear"


class Proof(Value):
    shown: Shown
    reason: str = ""
    """Why it is unclear."""
    files: tuple[str, ...] = ()
    """The test files that the patch adds or changes."""
    tests: tuple[str, ...] = ()
    """Those that fail on the old code and pass on the new, where the runner names them."""
    old: CheckRun | None = None
    """The run on the old code that this rests on."""


class Verification(Value):
    gate: Gate
    checks: tuple[Comparison, ...]
    setup_failure: CheckRun | None = None
    """A detected setup command that failed, which the checks may have needed."""

    @property
    def green(self) -> bool:
        """There were checks, and every one passes."""
        return bool(self.checks) and all(c.after.result is Result.PASSED for c in self.checks)

    @property
    def blocking(self) -> tuple[Comparison, ...]:
        """The checks that the gate does not accept."""
        match self.gate:
            case Gate.STRICT:
                return tuple(c for c in self.checks if c.after.result is not Result.PASSED)
            case Gate.REGRESSION_ONLY:
                return tuple(c for c in self.checks if c.finding is Finding.BROKEN)
            case Gate.INFORMATIONAL:
                return ()

    @property
    def accepted(self) -> bool:
        return self.green if self.gate is Gate.STRICT else not self.blocking
