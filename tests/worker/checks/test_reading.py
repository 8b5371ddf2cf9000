import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.evidence import CheckRun, Result
from worker.checks.reading import read_check
from worker.sandbox.protocol import Completed

FAILURES = {
    """
E   ModuleNotFoundError: No module named 'absent'
ERROR    root:a.py:3 a line of the log
=========================== short test summary info ============================
FAILED tests/test_a.py::test_sum[1 - 2] - assert [1] - 2
FAILED tests/test_a.py::Sums::test_zero
ERROR tests/test_b.py
===================== 2 failed, 1 passed, 1 error in 0.12s =====================
""": ("tests/test_a.py::Sums::test_zero", "tests/test_a.py::test_sum[1 - 2]", "tests/test_b.py"),
    """
ERROR: test_b (unittest.loader._FailedTest.test_b)
FAIL: test_old (test_a.Sums)
FAIL: test_new (test_a.Sums.test_new) (n=1)
Ran 3 tests in 0.001s
FAILED (failures=2, errors=1)
""": ("test_a.Sums.test_new", "test_a.Sums.test_old", "test_b"),
    """
--- FAIL: TestSum (0.00s)
    --- FAIL: TestSum/with_zero (0.00s)
FAIL\tm/a\t0.005s
?   \tm/b\t[no test files]
FAIL\tm/c [build failed]
""": ("m/a.TestSum", "m/a.TestSum/with_zero", "m/c"),
    """
     Running unittests src/lib.rs (target/debug/deps/m-81c9f5d764ef8bf2)
test adds ... FAILED
test result: FAILED. 0 passed; 1 failed; 0 ignored; 0 measured; 0 filtered out; finished in 0.00s
   Doc-tests m
test src/lib.rs - f (line 1) ... FAILED
""": ("src/lib.rs - f", "src/lib.rs: adds"),
    """
# Subtest: sums
    # Subtest: adds
    not ok 1 - adds
    not ok 2 - later # TODO
not ok 1 - sums
# pass 0
# fail 1
""": ("sums", "sums > adds"),
    """
# sums
ok 1 should be equal
not ok 2 should be equal
# products
not ok 3 should be equal
# pass  1
""": ("products > should be equal", "sums > should be equal"),
    """
✖ sums (2.850081ms)
✖ failing tests:
✖ adds (0.425324ms)
""": ("adds",),
    """
\x1b[1mFAIL\x1b[22m ./a.test.js (5.2 s)
  ● Console
  ● sums \u203a adds
FAIL ./b.test.js
  ● Test suite failed to run
    Cannot find module 'absent' from 'b.test.js'
Tests:       1 failed, 1 passed, 2 total
""": ("./a.test.js > sums \u203a adds", "./b.test.js"),
    """
⎯⎯⎯⎯⎯⎯ Failed Suites 1 ⎯⎯⎯⎯⎯⎯⎯
 FAIL  b.test.js [ b.test.js ]
 FAIL  a.test.js > sums > adds
      Tests  1 failed | 1 passed (2)
""": ("a.test.js > sums > adds", "b.test.js"),
    """
  1) alone
  1 passing (4ms)
  2 failing

  1) alone:
     Error: no

  2) sums
       adds:
     Error: no
""": ("alone", "sums > adds"),
    "E   SyntaxError: invalid syntax\n=== short test summary info ===\nERROR test_a.py": (
        "test_a.py",
    ),
    "error[E0425]: cannot find value `a` in this scope": (),
}


def read(text: str, exit_code: int = 1, **facts) -> CheckRun:
    return read_check("check", Completed(exit_code, text.encode(), **facts))


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(("text", "failing"), FAILURES.items(), ids=range(len(FAILURES)))
def test_failing_tests_are_named(text, failing, ending):
    check = read(text.replace("\n", ending))
    assert (check.result, check.failing) == (Result.FAILED, failing)


@pytest.mark.parametrize(
    ("text", "exit_code"),
    [
        ("===== no tests ran in 0.01s =====", 5),
        ("3 skipped, 1 warning in 0.01s", 0),
        ("Ran 0 tests in 0.000s\n\nOK", 0),
        ("Ran 2 tests in 0.000s\n\nOK (skipped=2)", 0),
        ("?   \tm\t[no test files]\nok  \tm/a\t0.002s [no tests to run]", 0),
        ("test result: ok. 0 passed; 0 failed; 0 ignored", 0),
        ("1..0\n# tests 0\n# pass 0", 0),
        ("No tests found, exiting with code 1", 1),
        ("No test files found, exiting with code 1", 1),
        ("  0 passing (1ms)", 0),
    ],
)
def test_running_no_test_is_not_passing(text, exit_code):
    check = read(text, exit_code)
    assert (check.result, check.reason) == (Result.COULD_NOT_RUN, "no tests were run")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "sh: 1: optional: not found\nAll checks passed!",
        "===== 1 passed, 3 skipped in 0.01s =====",
        "Ran 2 tests in 0.000s\n\nOK (skipped=1)",
        "?   \tm\t[no test files]\nok  \tm/a\t(cached)",
        "test result: ok. 2 passed; 0 failed\ntest result: ok. 0 passed; 0 failed",
    ],
)
def test_a_clean_exit_passes(text):
    assert read(text, 0).result is Result.PASSED


@pytest.mark.parametrize(
    ("text", "facts", "reason"),
    [
        ("1 passed in 1s", {"timed_out": True}, "it timed out"),
        ("", {"over_limit": "more than 9 processes"}, "it used more than 9 processes"),
        ("bash: line 1: cargo: command not found", {"exit_code": 127}, "cargo was not found"),
        ("", {"exit_code": 127}, "the command was not found"),
        ("make: tox: No such file or directory", {}, "tox was not found"),
        ("/a/bin/python: No module named pytest", {}, "pytest was not found"),
        ('npm error Missing script: "test"', {}, "the script or target does not exist"),
        (
            "make: *** No rule to make target 'test'.  Stop.",
            {},
            "the script or target does not exist",
        ),
        ("E   ModuleNotFoundError: No module named 'a'\n1 error in 1s", {}, "a is not installed"),
        (
            "ERROR: test_a (unittest.loader._FailedTest.test_a)\n"
            "ModuleNotFoundError: No module named 'a'\nRan 1 test in 0.000s",
            {},
            "a is not installed",
        ),
        ("# Error: Cannot find module 'a'\nnot ok 1 - t.js\n# fail 1", {}, "a is not installed"),
        ("", {"blocked_hosts": ("a.test",)}, "it may not reach a.test"),
        ("curl: (6) Could not resolve host: a.test", {}, "it needs the network"),
    ],
)
def test_an_obstacle_is_named(text, facts, reason):
    check = read(text, **facts)
    assert (check.result, check.reason, check.failing) == (Result.COULD_NOT_RUN, reason, ())


def test_a_blocked_host_does_not_excuse_tests_that_ran():
    assert read("1 failed, 2 passed in 1s", blocked_hosts=("a.test",)).result is Result.FAILED


def test_an_incomplete_list_of_failures_is_not_given():
    assert read("".join(f"not ok {n} - t{n}\n" for n in range(5000))).failing == ()
    assert read("not ok 1 - a\nnot ok 9 - b", omitted=1).failing == ()
    summary = "=== short test summary info ===\nFAILED a.py::b"
    assert read(f"{'.' * 100}\n{summary}", omitted=1).failing == ("a.py::b",)


@pytest.mark.parametrize("piece", ["1 a, ", " ", "\x1b[", "\x1b]", "sh: ", "FAILED [", "1"])
def test_a_megabyte_of_near_misses_ends(piece):
    # Quadratic time would run into the suite's timeout.
    assert len(read(piece * (1_000_000 // len(piece))).output) <= 8000


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from("".join(FAILURES).encode().split(b"\n")) | st.binary(max_size=20)),
    st.sampled_from([0, 1, 127]),
)
def test_any_output_gives_a_consistent_result(lines, exit_code):
    check = read_check("check", Completed(exit_code, b"\n".join(lines)))
    assert bool(check.reason) == (check.result is Result.COULD_NOT_RUN)
    assert check.result is Result.FAILED or not check.failing
    assert check.result is not Result.PASSED or exit_code == 0
    assert not {"\x1b", "\0"} & set(check.output)
    assert CheckRun.model_validate_json(check.model_dump_json()) == check
