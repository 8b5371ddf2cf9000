import pytest

from core.evidence import CheckRun, Comparison, Finding, Gate, Result, Verification

PASSED = CheckRun(command="t", result=Result.PASSED)
NO_RUN = CheckRun(command="t", result=Result.COULD_NOT_RUN)


def failed(*names):
    return CheckRun(command="t", result=Result.FAILED, failing=names)


@pytest.mark.parametrize(
    ("before", "after", "finding", "accepted_by"),
    [
        (PASSED, PASSED, Finding.PASSES, 3),
        (failed("a"), PASSED, Finding.FIXED, 3),
        (NO_RUN, PASSED, Finding.PASSES, 3),
        (failed("a", "b"), failed("a"), Finding.STILL_FAILS, 2),
        (failed(), failed(), Finding.STILL_FAILS, 2),
        (NO_RUN, NO_RUN, Finding.UNKNOWN, 2),
        (failed("a"), failed("b"), Finding.BROKEN, 1),
        (failed("a"), failed(), Finding.BROKEN, 1),
        (failed("a"), NO_RUN, Finding.BROKEN, 1),
        (PASSED, failed(), Finding.BROKEN, 1),
        (PASSED, NO_RUN, Finding.BROKEN, 1),
        (NO_RUN, failed("a"), Finding.BROKEN, 1),
        (NO_RUN, failed(), Finding.BROKEN, 1),
    ],
)
def test_before_against_after(before, after, finding, accepted_by):
    check = Comparison(before=before, after=after)
    gates = [Gate.INFORMATIONAL, Gate.REGRESSION_ONLY, Gate.STRICT]
    assert check.finding is finding
    assert [g for g in gates if Verification(gate=g, checks=(check,)).accepted] == gates[
        :accepted_by
    ]
