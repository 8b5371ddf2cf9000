"""Running a patch's own tests on the old code and on the new."""

import re
import shlex
from collections.abc import Sequence

from core.evidence import CheckRun, Comparison, Proof, Result, Shown
from core.git.changes import ChangedFile
from core.policy.risk import is_test
from worker.checks.running import run_checks
from worker.sandbox.protocol import Network
from worker.workspace import Workspace

_MOST_NAMED = 50
_RUNS_TESTS = re.compile(r"test|spec|tox|nox|jest|mocha")
_TAKES_FILES = re.compile(
    r"(?:uv run |poetry run )?(?:python[\d.]* -m )?(?:pytest|unittest)(?: -[\w=-]+)*"
)
_PYTHON_TEST = re.compile(r"(?:^|/)(?:test_[^/]*|[^/]*_test)\.py$")
_WEIGHT = [Shown.NOT_PASSING, Shown.PROVEN, Shown.FLAKY, Shown.UNCLEAR, Shown.PASS_EITHER_WAY]


async def seek_proof(
    workspace: Workspace,
    files: Sequence[ChangedFile],
    checks: Sequence[Comparison],
    network: Network,
) -> Proof:
    tests = [file for file in files if is_test(file.path) and file.status != "D"]
    paths = tuple(file.path for file in tests)
    if not (tests and checks):
        return Proof(shown=Shown.NO_CHECKS if tests else Shown.NO_TESTS, files=paths[:_MOST_NAMED])

    # A type checker that fails on the old code shows nothing about the tests.
    checks = [check for check in checks if _RUNS_TESTS.search(check.after.command)] or checks
    commands = [_focused(check.after.command, paths) for check in checks]
    new = [
        check.after
        if command == check.after.command
        else (await run_checks(workspace, [command], network))[0]
        for check, command in zip(checks, commands, strict=True)
    ]
    patched = workspace.tree
    await workspace.restore(await workspace.mirror.graft(workspace.start, patched, paths))
    old = await run_checks(workspace, commands, network)
    await workspace.restore(patched)

    written = "\n".join(line for file in tests for line in file.added_lines)
    proofs = [weigh(c.before, o, n, written) for c, o, n in zip(checks, old, new, strict=True)]
    best = min(proofs, key=lambda proof: _WEIGHT.index(proof.shown))
    return best.model_copy(update={"files": paths[:_MOST_NAMED]})


def weigh(baseline: CheckRun, old: CheckRun, new: CheckRun, written: str) -> Proof:
    """`baseline` is the old code with the old tests, and `written` the tests' added lines."""
    words = set(re.findall(r"\w+", written))
    # A test that was red already is the patch's own only if the patch wrote it anew.
    others = {name for name in baseline.failing if _leaf(name) not in words}
    if Result.COULD_NOT_RUN in (old.result, new.result):
        return Proof(shown=Shown.UNCLEAR, old=old if old.reason else new)
    if new.result is Result.FAILED and not (new.failing and others.issuperset(new.failing)):
        return Proof(shown=Shown.NOT_PASSING, old=old)
    if old.flaky or new.flaky:
        return Proof(shown=Shown.FLAKY, old=old)
    witnesses = tuple(name for name in old.failing if name not in others)
    if witnesses:
        return Proof(shown=Shown.PROVEN, tests=witnesses[:_MOST_NAMED], old=old)
    if old.result is Result.PASSED or old.failing:
        return Proof(shown=Shown.PASS_EITHER_WAY, old=old)
    clear = baseline.result is Result.PASSED and not baseline.flaky
    return Proof(shown=Shown.PROVEN if clear else Shown.UNCLEAR, old=old)


def _focused(command: str, paths: Sequence[str]) -> str:
    """Only the patch's test files, if it is certain how to name them. Else the whole check."""
    runnable = [path for path in paths if _PYTHON_TEST.search(path) and not path.startswith("-")]
    if runnable and len(runnable) == len(paths) <= _MOST_NAMED and _TAKES_FILES.fullmatch(command):
        return f"{command} {shlex.join(runnable)}"
    return command


def _leaf(name: str) -> str:
    return re.split(r"[.:/]", name.partition("[")[0])[-1]
