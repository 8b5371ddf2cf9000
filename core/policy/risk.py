"""How much a patch could harm, from what it touches."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from core.approvals import Reason
from core.git.changes import ChangedFile

LARGE_FILES = 30
LARGE_LINES = 1000

_TEST_PATH = re.compile(
    r"(^|/)(tests?|specs?|__tests__|__snapshots__|testdata|fixtures?|__fixtures__)/"
    r"|(^|/)(test_[^/]*|tests?\.\w+|conftest\.py)$|[._-](test|spec)s?\.\w+$"
    r"|[a-z]Tests?\.(java|kt|cs|php|swift)$"
)
_SENSITIVE = {
    "workflows": (
        "high",
        "It changes CI, which runs with the repository's secrets.",
        r"^\.github/(workflows|actions)/|^\.circleci/|^\.buildkite/"
        r"|(^|/)(\.gitlab-ci\.yml|Jenkinsfile|azure-pipelines\.yml|\.travis\.yml)$",
    ),
    "own-configuration": (
        "high",
        "It changes the rules or instructions that agents and reviews follow.",
        r"^\.github/agent\.\w+$|(^|/)(AGENTS\.md|CLAUDE\.md|CODEOWNERS)$|(^|/)\.claude/",
    ),
    "migrations": (
        "high",
        "It changes database migrations.",
        r"(^|/)(migrations?|db/migrate|alembic/versions)/",
    ),
    "dependencies": (
        "medium",
        "It changes a file that declares dependencies.",
        r"(^|/)(package(-lock)?\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|\.npmrc|[^/]+\.lock"
        r"|(requirements|constraints)[^/]*\.(txt|in)|requirements/[^/]+|pyproject\.toml"
        r"|setup\.(py|cfg)|Pipfile|go\.(mod|sum)|Cargo\.toml|Gemfile|composer\.json|pom\.xml"
        r"|build\.gradle(\.kts)?|\.gitmodules)$",
    ),
}
_TEST_NAME = re.compile(
    r"""\s*(?:(?:async )?def (test\w*)|func (Test\w+)|(?:it|test)\(\s*['"`]([^'"`]+)|(#\[test\]))"""
)
_ASSERTION = re.compile(r"\bassert|\bexpect\(|\.should\b|\bt\.(Error|Fatal)|\brequire\.|\.raises\(")
_DISABLED = re.compile(
    r"@(unittest\.)?(skip|expectedFailure)|mark\.(skip|xfail)|pytest\.skip\(|skipTest\("
    r"|\b(it|test|describe)\.(skip|only|todo)\b|\bx(it|describe)\(|\bt\.Skip|#\[ignore|@Disabled"
    r"|\bassert (True|1)\b|assertTrue\(True\)|\bor True\b"
)
_COLLECTED = re.compile(
    r"(^|/)(test_[^/]*|[^/]*_test|tests?|conftest)\.py$|_test\.go$"
    r"|\.([cm]?[jt]sx?|rs|rb|java|kt|cs|php|swift|sh|c|cc|cpp)$"
)
_COMMENT = re.compile(r"\s*(#(?!\[)|//)")


@dataclass(frozen=True)
class Risk:
    level: str
    factors: tuple[Reason, ...]


def is_test(path: str) -> bool:
    return bool(_TEST_PATH.search(path))


def assess(files: Sequence[ChangedFile]) -> Risk:
    found = [
        (level, Reason(rule=name, text=text, paths=paths))
        for name, (level, text, pattern) in _SENSITIVE.items()
        if (paths := tuple(file.path for file in files if re.search(pattern, file.path)))
    ]
    if paths := _weakened_tests(files):
        text = "It deletes, skips or weakens tests."
        found.append(("high", Reason(rule="weakened-tests", text=text, paths=paths)))
    lines = sum(file.added + file.removed for file in files)
    if len(files) > LARGE_FILES or lines > LARGE_LINES:
        text = f"It is large: {lines:,} lines in {len(files):,} file{'s' * (len(files) > 1)}."
        found.append(("medium", Reason(rule="size", text=text)))
    levels = {level for level, _ in found}
    level = "high" if "high" in levels else "medium" if levels else "low"
    return Risk(level, tuple(reason for _, reason in found))


def _weakened_tests(files: Sequence[ChangedFile]) -> tuple[str, ...]:
    """What goes from one test file into another that a runner collects has only moved."""
    tests = [file for file in files if is_test(file.path) or file.path.endswith(".rs")]
    added = [
        line for file in tests if _COLLECTED.search(file.path) for line in _code(file.added_lines)
    ]
    removed = {line for file in tests for line in _code(file.removed_lines)}
    kept, kept_names = set(added), _names(added)

    def weakened(file: ChangedFile) -> bool:
        new, old = _code(file.added_lines), _code(file.removed_lines)
        gone = [line for line in old if line not in kept]
        fresh = [line for line in new if line not in removed]
        return bool(
            (
                file.status == "D"
                and _COLLECTED.search(file.path)
                and is_test(file.path)
                and len(gone) > len(old) // 4
            )
            or _names(gone) - kept_names
            or _count(_ASSERTION, gone) > _count(_ASSERTION, fresh)
            or _count(_DISABLED, fresh) > _count(_DISABLED, gone)
        )

    return tuple(file.path for file in tests if weakened(file))


def _code(lines: Sequence[str]) -> list[str]:
    return [line.strip()[:500] for line in lines if line.strip() and not _COMMENT.match(line)]


def _names(lines: Sequence[str]) -> set[str]:
    return {found[found.lastindex or 0] for line in lines if (found := _TEST_NAME.match(line))}


def _count(pattern: re.Pattern[str], lines: Sequence[str]) -> int:
    return sum(bool(pattern.search(line)) for line in lines)
