"""Running a patch's own tests on the old code and on the new."""

import re
import shlex
from collections.abc import Sequence

from core.evidence import CheckRun, Comparison, Proof, Result, Shown, only_reads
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
_WEIGHT = [
    *(Shown.NOT_PASSING, Shown.PROVEN, Shown.FLAKY),
    *(Shown.NEW_CODE_ONLY, Shown.UNCLEAR, Shown.PASS_EITHER_WAY),
]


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

    edits = any(file.status != "A" for file in files if is_test(file.path))
    proofs = [weigh(c.before, o, n, edits=edits) for c, o, n in zip(checks, old, new, strict=True)]
    best = min(proofs, key=lambda proof: _WEIGHT.index(proof.shown))
    return best.model_copy(update={"files": paths[:_MOST_NAMED]})


def weigh(baseline: CheckRun, old: CheckRun, new: CheckRun, *, edits: bool) -> Proof:
    """`baseline` is the old code with the old tests. `edits`: some of those tests were changed."""
    witnesses = tuple(name for name in old.failing if name not in baseline.failing)
    shown, reason = _shown(baseline, old, new, bool(witnesses), edits)
    named = witnesses[:_MOST_NAMED] if shown is Shown.PROVEN else ()
    return Proof(shown=shown, reason=reason, tests=named, old=old)


def _shown(
    baseline: CheckRun, old: CheckRun, new: CheckRun, witnessed: bool, edits: bool
) -> tuple[Shown, str]:
    """The first that holds. Only a failure that the patch's tests brought can prove anything."""
    only_old_failures = new.failing and set(new.failing) <= set(baseline.failing)
    # An unnamed failure may be a type checker's, which shows nothing about the tests.
    unnamed_but_theirs = (
        not old.failing
        and baseline.result is Result.PASSED
        and not (baseline.flaky or only_reads(old.command))
    )
    cases = (
        (new.result is Result.COULD_NOT_RUN, Shown.UNCLEAR, new.reason),
        (new.result is Result.FAILED and not only_old_failures, Shown.NOT_PASSING, ""),
        (old.result is Result.COULD_NOT_RUN, Shown.NEW_CODE_ONLY, ""),
        (old.flaky or new.flaky, Shown.FLAKY, ""),
        (old.result is Result.PASSED, Shown.PASS_EITHER_WAY, ""),
        (new.skipped > max(old.skipped, baseline.skipped), Shown.UNCLEAR, "more are skipped now"),
        (witnessed or unnamed_but_theirs, Shown.PROVEN, ""),
        (not old.failing, Shown.UNCLEAR, "the check names no failing test"),
        (edits, Shown.UNCLEAR, "those that fail on the old code were failing already"),
    )
    return next(((shown, why) for holds, shown, why in cases if holds), (Shown.PASS_EITHER_WAY, ""))


def _focused(command: str, paths: Sequence[str]) -> str:
    """Only the patch's test files, if it is certain how to name them. Else the whole check."""
    runnable = [path for path in paths if _PYTHON_TEST.search(path) and not path.startswith("-")]
    if runnable and len(runnable) == len(paths) <= _MOST_NAMED and _TAKES_FILES.fullmatch(command):
        return f"{command} {shlex.join(runnable)}"
    return command
