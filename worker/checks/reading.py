"""What one run of a check amounts to. A check that tested nothing has neither passed nor failed."""

import re
from collections.abc import Sequence

from core.evidence import CheckRun, Result
from worker.checks.runners import failing_tests, says_none_ran, skipped_tests, some_ran
from worker.sandbox.protocol import Completed

_MAX_OUTPUT = 8000
_MAX_LINE = 500
_ESCAPE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\(B)|[\x00\x1b]")
_NO_PROGRAM = re.compile(
    r"\S*sh: (?:(?:line )?\d+: )?(?:exec: )?(\S+): (?:command )?not found"
    r"|make(?:\[\d+\])?: (\S+): (?:No such file or directory|Command not found)"
    r"|\S*python[\d.]*: No module named (\S+)"
)
_NO_TARGET = re.compile(
    r"npm (?:error|ERR!) Missing script"
    r"|make: \*\*\* No (?:rule to make target \S+\.( |$)|targets spec)"
)
_NO_MODULE = re.compile(
    r"(?:E +)?ModuleNotFoundError: No module named '([\w.]+)'"
    r"|(?:# )?(?:Error(?: \[\w+\])?: )?Cannot find (?:module|package) '([@\w][\w@/.-]*)'"
    r"|\S+ (?:no required module provides|missing go\.sum entry for module providing) package (\S+)"
    r"|error: no matching package named `([\w-]+)`"
)
_NO_NETWORK = re.compile(
    r"Temporary failure in name resolution|Name or service not known|Could(?: not|n't) resolve host"
    r"|getaddrinfo (?:EAI_AGAIN|ENOTFOUND)|Network is unreachable|dial tcp: lookup |dns error"
)


def read_check(command: str, completed: Completed) -> CheckRun:
    text = _clean(completed.output + completed.errors)
    lines = _lines(text)
    reason = _obstacle(completed, lines)
    result = Result.COULD_NOT_RUN if reason else Result.PASSED if completed.ok else Result.FAILED
    failing: tuple[str, ...] = ()
    if result is Result.FAILED and completed.omitted:
        failing = failing_tests(
            _lines(_clean(completed.output[len(completed.output) // 2 :])), whole=False
        )
    elif result is Result.FAILED:
        failing = failing_tests(lines)
    return CheckRun(
        command=command,
        result=result,
        reason=reason,
        failing=failing,
        skipped=skipped_tests(lines),
        seconds=completed.seconds,
        output=text[-_MAX_OUTPUT:],
    )


def _clean(output: bytes) -> str:
    text = _ESCAPE.sub("", output.decode(errors="replace"))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _lines(text: str) -> list[str]:
    return [line[:_MAX_LINE].rstrip() for line in text.split("\n")]


def _obstacle(completed: Completed, lines: Sequence[str]) -> str:
    if completed.timed_out:
        return "it timed out"
    if completed.over_limit:
        return f"it used {completed.over_limit}"
    if some_ran(lines):
        return ""
    if not completed.ok:
        if missing := _missing(completed, lines):
            return missing
        if failing_tests(lines):  # A file that does not compile is a failure.
            return ""
    # The count of tests that ran may be in the part that was dropped.
    return "no tests were run" if says_none_ran(lines) and not completed.omitted else ""


def _missing(completed: Completed, lines: Sequence[str]) -> str:
    if program := _first(_NO_PROGRAM, lines[-20:]):
        return f"{program} was not found"
    if completed.exit_code == 127:
        return "the command was not found"
    if completed.exit_code == 126:
        return "the command could not be started"
    if any(map(_NO_TARGET.match, lines)):
        return "the script or target does not exist"
    if completed.blocked_hosts:
        return f"it may not reach {', '.join(completed.blocked_hosts[:3])}"
    if module := _first(_NO_MODULE, lines):
        return f"{module} is not installed"
    if any(map(_NO_NETWORK.search, lines)):
        return "it needs the network"
    return ""


def _first(pattern: re.Pattern[str], lines: Sequence[str]) -> str:
    for line in lines:
        if found := pattern.match(line.strip()):
            return next(group for group in found.groups() if group).rstrip(";")[:80]
    return ""
