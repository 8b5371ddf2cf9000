import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.text.logs import cut_log

EXIT = "##[error]Process completed with exit code 1."
CAUSES = [
    "E       assert 41 == 42",
    "FAIL: test_total (test_cart.CartTest.test_total)",
    "  ● cart › adds tax",  # noqa: RUF001
    "--- FAIL: TestTotal (0.00s)",
    "thread 'total' panicked at src/lib.rs:7:5:",
    "error[E0308]: mismatched types",
    "src/cart.c:12:5: error: expected ';'",
    "src/cart.ts(3,7): error TS2322: Type 'string' is not assignable",
    "./cart.go:9:2: undefined: total",
    "ModuleNotFoundError: No module named 'cart'",
    "##[error]src/cart.js: 'x' is not defined",
]


def step(command, *output):
    echo = [f"\x1b[36;1m{line}\x1b[0m" for line in command.split("\n")]
    settings = ["shell: /usr/bin/bash -e {0}", "env:", "  CI: true", "##[endgroup]"]
    return [f"##[group]Run {command.splitlines()[0]}", *echo, *settings, *output]


def job(*lines):
    before = ["Current runner version: '2.3'", *step("make install", "error: harmless")]
    after = ["Post job cleanup.", "[command]/usr/bin/git version", "Cleaning up orphan processes"]
    stamped = (f"2026-01-02T03:04:05.1234567Z {line}\n" for line in (*before, *lines, *after))
    return "\ufeff" + "".join(stamped)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_only_the_failing_step_is_left(encoding, ending):
    output = ["##[group]Run the tests", "\x1b[31mboom\x1b[0m", "##[endgroup]", EXIT]
    log = job(*step("cd shop\nmake test", *output), *step("make report", "sent"))
    cut = cut_log(log.replace("\n", ending).encode(encoding), 1000)
    assert cut == f"$ cd shop\n$ make test\nboom\n{EXIT}"


@pytest.mark.parametrize("cause", CAUSES)
def test_a_cause_outranks_lines_that_only_mention_errors(cause):
    noise = [f"handles error {chr(103 + n % 20)}{chr(103 + n // 20)} ... ok" for n in range(400)]
    log = job(*step("make test", *noise, "before", cause, "after", *noise, EXIT))
    assert f"before\n{cause}\nafter" in cut_log(log.encode(), 2000)


def test_the_cause_survives_in_the_middle_of_five_megabytes():
    noise = [f"ConnectionError: attempt {n} failed, and will be made again" for n in range(30_000)]
    log = job(*step("pytest", *noise, CAUSES[0], *noise, "1 failed", EXIT)).encode()
    assert len(log) > 5_000_000
    cut = cut_log(log, 4000)
    assert cut.startswith("$ pytest\n")
    assert cut.endswith(f"1 failed\n{EXIT}")
    assert CAUSES[0] in cut
    assert "lines left out" in cut


def test_a_failure_while_cleaning_up_is_shown_if_it_is_the_only_one():
    assert cut_log(job("Post job cleanup.", "##[error]No room").encode(), 99) == "##[error]No room"


def test_a_log_with_no_steps_is_kept():
    assert cut_log(b"caf\xe9\n\nbroke\n", 100) == "café\nbroke"


@pytest.mark.parametrize("piece", ["_", "___ ", "a:1", "(1", "\x1b]", "\x1b[", " ", "thread '"])
def test_repetition_is_not_slow(piece):
    started = time.process_time()
    cut_log((piece * 100_000 + "\n" + (piece * 400 + "x\n") * 500).encode(), 2000)
    assert time.process_time() - started < 2


LINES = [*CAUSES, EXIT, *step("make"), "Post job cleanup.", "x" * 700]


@given(st.lists(st.sampled_from(LINES) | st.text(), max_size=60), st.binary(), st.integers(0, 2000))
def test_any_log_fits_its_limit(lines, junk, limit):
    cut = cut_log("\n".join(lines).encode() + junk, limit)
    assert len(cut) <= limit
    assert "\x1b" not in cut
