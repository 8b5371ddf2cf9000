"""What test runners print: which tests failed, and whether any ran.

Every pattern is matched at the start of one line of bounded length, so the time is linear.
"""

import re
from collections.abc import Iterator, Sequence

_MAX_FAILING = 2000
_MAX_NAME = 300
_SOME_RAN = re.compile(
    r"(?:=+ )?(?:\d+ \w+, )*[1-9]\d* (?:passed|failed|xfailed|xpassed)\b"  # pytest
    r"|ok  \t(?!.*\[no tests to run\])|--- (?:FAIL|PASS): "  # go
    r"|test result: \w+\. (?:[1-9]|0 passed; [1-9])"  # cargo
    r"|[#\u2139] pass +[1-9]"  # node --test, which counts a file that did not load as failed
    r"|Tests:? +(?:\d+ \w+(?:,| \|) )*[1-9]\d* (?:passed|failed)"  # jest, vitest
    r"|[1-9]\d* (?:passing|failing)\b"  # mocha
)
_NONE_RAN = re.compile(
    r"(?:=+ )?(?:no tests ran|\d+ (?:skipped|deselected|warnings?)(?:, \d+ \w+)*) in \d"
    r"|Ran \d+ tests? in |NO TESTS RAN"
    r"|\? +\t\S+\t\[no test files\]|ok  \t.*\[no tests to run\]|no packages to test"
    r"|test result: ok\. 0 passed; 0 failed"
    r"|[#\u2139] pass +0$|1\.\.0\b"
    r"|(?:Error: )?No tests? (?:files )?found|Tests: +(?:\d+ skipped, )?\d+ total|0 passing\b"
)
_SKIPPED = re.compile(
    r"\b(\d{1,9}) (?:skipped|xfailed|ignored|pending|todo)\b"
    r"|(?:skipped=|expected failures=|^[#\u2139] (?:skipped|skip|todo) +)(\d{1,9})"
    r"|--- SKIP: "
)
_TIMING = re.compile(r" \(\d[\d.]* ?m?s\)$| \d[\d.]*ms$| # time=\S+$")


def some_ran(lines: Sequence[str]) -> bool:
    return any(_SOME_RAN.match(line.strip()) for line in lines) or _unittest_ran(lines)


def says_none_ran(lines: Sequence[str]) -> bool:
    """Silence is not enough: a linter or a script of the project's own runs no tests either."""
    return any(_NONE_RAN.match(line.strip()) for line in lines) and not some_ran(lines)


def skipped_tests(lines: Sequence[str]) -> int:
    return sum(int(hit[1] or hit[2] or 1) for line in lines for hit in _SKIPPED.finditer(line))


def failing_tests(lines: Sequence[str], *, whole: bool = True) -> tuple[str, ...]:
    """Of an output that has lost its middle, only a closing summary names every failure."""
    summaries = [_pytest, _node, _vitest, _mocha]
    readers = [*summaries, _unittest, _go, _cargo, _tap, _jest] if whole else summaries
    names = {_TIMING.sub("", name.strip())[:_MAX_NAME] for read in readers for name in read(lines)}
    # A part of the list could hide a new failure, so too many names count as none.
    return tuple(sorted(names - {""})) if len(names) <= _MAX_FAILING else ()


def _unittest_ran(lines: Sequence[str]) -> bool:
    """unittest counts a skipped test, and a module that it could not import, as run."""
    ran = 0
    for line in lines:
        if found := re.match(r"Ran (\d{1,9}) tests? in ", line):
            ran += int(found[1])
        elif found := re.match(r"(?:OK|FAILED) \(.*skipped=(\d{1,9})", line):
            ran -= int(found[1])
        elif line.startswith("ERROR: ") and "unittest.loader._FailedTest" in line:
            ran -= 1
    return ran > 0


def _pytest(lines: Sequence[str]) -> Iterator[str]:
    in_summary = False
    for line in lines:
        if line.startswith("="):
            in_summary = "short test summary info" in line
        elif in_summary and (found := re.match(r"(?:FAILED|ERROR|SUBFAIL\w*.*?[)\]]) (.+)", line)):
            name = found[1].partition(" - ")[0]
            # A parameter may itself contain the dash that comes before the message.
            if "[" in name and not name.endswith("]"):
                head, bracket, _ = found[1].partition("] - ")
                name = head + bracket[:1]
            yield name


def _unittest(lines: Sequence[str]) -> Iterator[str]:
    for line in lines:
        if found := re.match(r"(?:FAIL|ERROR|UNEXPECTED SUCCESS): ([\w.]+) \(([\w.]+)\)", line):
            name, place = found.groups()
            if place.startswith("unittest.loader."):
                yield name
            else:  # Python names the method in the brackets too from 3.11 on.
                yield place if place.endswith(f".{name}") else f"{place}.{name}"


def _go(lines: Sequence[str]) -> Iterator[str]:
    tests: list[str] = []
    for line in lines:
        if found := re.match(r" *--- FAIL: (\S+)", line):
            tests.append(found[1])
        elif found := re.match(r"FAIL\t(\S+)", line):
            yield from [f"{found[1]}.{test}" for test in tests] or [found[1]]
            tests = []
    yield from tests


def _cargo(lines: Sequence[str]) -> Iterator[str]:
    target = ""
    for line in lines:
        if found := re.match(r" +Running (?:unittests )?(\S+) \(| +Doc-tests ", line):
            target = f"{found[1]}: " if found[1] else ""
        elif line.startswith("test ") and line.endswith(" ... FAILED"):
            # A documentation test is named after its line, which any edit above it moves.
            yield target + re.sub(r" \(line \d+\)", "", line[5:-11])


def _tap(lines: Sequence[str]) -> Iterator[str]:
    parents: dict[int, str] = {}
    heading: list[str] = []
    for line in lines:
        text = line.lstrip(" ")
        depth = min((len(line) - len(text)) // 4, 10)
        if text.startswith("# Subtest: "):
            parents[depth], heading = text[11:], []
        elif line.startswith("# ") and not parents:  # tape names the test, then each assertion.
            heading = [line[2:]]
        elif (found := re.match(r"not ok\b ?\d* ?-? ?(.*)", text)) and not re.search(
            r"# (?:TODO|SKIP)", text, re.IGNORECASE
        ):
            above = heading or [parents[d] for d in range(depth) if d in parents]
            yield " > ".join([*above, found[1]])


def _node(lines: Sequence[str]) -> Iterator[str]:
    in_summary = False
    for line in lines:
        if line == "✖ failing tests:":
            in_summary = True
        elif in_summary and line.startswith("✖ ") and "ms) # " not in line:
            yield line[2:]


def _jest(lines: Sequence[str]) -> Iterator[str]:
    file = ""
    for line in lines:
        if found := re.match(r" ?(FAIL|PASS) +(\S.*)", line):
            file = _TIMING.sub("", found[2]) if found[1] == "FAIL" else ""
        elif file and line.startswith("  ● ") and line != "  ● Console":
            yield file if line == "  ● Test suite failed to run" else f"{file} > {line[4:]}"


def _vitest(lines: Sequence[str]) -> Iterator[str]:
    in_summary = False
    for line in lines:
        if line.startswith("⎯") and " Failed " in line:
            in_summary = True
        elif in_summary and line.startswith(" FAIL  "):
            yield line[7:].partition(" [ ")[0]


def _mocha(lines: Sequence[str]) -> Iterator[str]:
    """After the count, each failure's title runs over several lines and ends with a colon."""
    in_summary = False
    title: list[str] = []
    for line in lines:
        if re.fullmatch(r" +\d+ (?:failing|passing.*)", line):
            in_summary = line.endswith("failing")
        elif in_summary and (found := re.match(r"  \d+\) (.*)", line)):
            title = [found[1]]
        elif title:
            title = [*title, line.strip()] if line and len(title) < 20 else []
        if title and title[-1].endswith(":"):
            yield " > ".join(title)[:-1]
            title = []
