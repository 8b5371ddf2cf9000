"""The checks and their results. Nothing here says more than the engine saw."""

from collections.abc import Sequence

from bot.wording import scans
from bot.wording.markdown import block, cell, code, details, sentence
from core.evidence import CheckRun, Comparison, Finding, Proof, Result, Shown, Verification
from core.text.shortening import keep_ends
from core.verdict import Ruling, Verdict
from core.work import Work

_MOST_OUTPUTS = 4


_PROOFS = {
    Shown.PROVEN: (
        "✅ **Proof: fails before, passes after.** Shipmate ran the tests in {files} on the old "
        "code, where they failed twice, and on the new, where they passed."
    ),
    Shown.NO_TESTS: "⚠️ **No proof from new tests:** this change adds no test and changes none.",
    Shown.NO_CHECKS: "⚠️ **No proof:** there is no check with which to run the tests in {files}.",
    Shown.PASS_EITHER_WAY: (
        "⚠️ **No proof: the new tests pass either way.** Those in {files} pass on the old code "
        "too, or else the checks do not run them."
    ),
    Shown.NOT_PASSING: "❌ **No proof:** with the tests in {files}, a check fails on the new code.",
    Shown.FLAKY: "⚠️ **No proof: flaky.** With the tests in {files}, a failure did not repeat.",
    Shown.NEW_CODE_ONLY: (
        "⚠️ **No proof:** the tests in {files} pass on the new code, but cannot run on the old, "
        "which may lack what they test."
    ),
    Shown.UNCLEAR: (
        "⚠️ **No proof:** the tests in {files} could not be compared on the old code and the "
        "new{reason}."
    ),
}
_RULINGS = {
    Ruling.PASS: "found no fault",
    Ruling.NEEDS_FIX: "wants changes",
    Ruling.REJECT: "rejected it",
    Ruling.NEEDS_HUMAN: "wants a person to look",
}


def everything(work: Work) -> str:
    """The strongest evidence first, and opinion last."""
    parts = [
        scans.claims(work),
        proof(work.proof) if work.proof else "",
        report(work.verification) if work.verification else "",
        judgement(work.verdict) if work.verdict else "",
    ]
    return "\n\n".join(filter(None, parts))


def proof(found: Proof) -> str:
    reason = f": {sentence(found.reason)}" if found.reason else ""
    parts = [_PROOFS[found.shown].format(files=_listed(found.files, 5), reason=reason)]
    if found.shown is Shown.PROVEN and found.old:
        output = block(f"$ {found.old.command}\n{keep_ends(found.old.output, 2000)}")
        named = f"Tests: {_listed(found.tests, 10)}" if found.tests else ""
        parts += [named, details("Their output on the old code", output)]
    return "\n\n".join(filter(None, parts))


def judgement(given: Verdict) -> str:
    sure = "" if given.confidence is None else f", confidence {given.confidence:.0%}"
    heading = (
        f"The judge, a separate model call, {_RULINGS[given.ruling]} (`{given.ruling}`{sure})."
    )
    return "\n".join([heading, *(f"- {sentence(reason)}" for reason in given.reasons)])


def verdict(verification: Verification) -> str:
    checks = verification.checks
    findings = {check.finding for check in checks}
    if not findings:
        return "⚠️ **Not verified:** no checks are configured, and none were detected."
    if Finding.BROKEN in findings:
        return "❌ **A check fails in a way that it did not before this change.**"
    if Finding.UNKNOWN in findings:
        return "⚠️ **Not verified:** a check could not run, before or after this change."
    if Finding.STILL_FAILS in findings:
        unnamed = any(c.after.result is Result.FAILED and not c.after.failing for c in checks)
        caveat = " Its output names no tests, so a new failure could be hidden." * unnamed
        return f"⚠️ **A check still fails.** It failed before this change too.{caveat}"
    if any(check.after.flaky for check in checks):
        return "⚠️ **A check is flaky:** it failed, then passed when it was run again."
    if Finding.FIXED in findings:
        return "✅ **All checks pass,** including what failed before this change."
    return "✅ **All checks pass.**"


def report(verification: Verification) -> str:
    parts = [verdict(verification)]
    if verification.checks:
        rows = [
            f"| {cell(check.after.command)} | {result(check.before)} | {result(check.after)} |"
            for check in verification.checks
        ]
        parts.append("\n".join(["| Check | Before | After |", "|---|---|---|", *rows]))
    if failed := verification.setup_failure:
        summary = f"The detected setup command {code(failed.command)} failed."
        parts += [summary, details("Its output", block(keep_ends(failed.output, 3000)))]
    unpassed = [check for check in verification.checks if check.after.result is not Result.PASSED]
    parts += map(_problem, unpassed[:_MOST_OUTPUTS])
    return "\n\n".join(parts)


def result(check: CheckRun) -> str:
    match check.result:
        case Result.PASSED:
            return "⚠️ flaky: failed, then passed" if check.flaky else "✅ passed"
        case Result.FAILED:
            count = len(check.failing)
            return (
                "❌ failed"
                + (f" ({count} test{'s' * (count > 1)})" if count else "")
                + ", some flaky" * check.flaky
            )
        case Result.COULD_NOT_RUN:
            return f"⚠️ could not run: {cell(check.reason)}"


def _problem(check: Comparison) -> str:
    names = check.newly_failing or check.after.failing
    label = "Newly failing" if check.newly_failing else "Still failing"
    listed = _listed(names, 10)
    output = block(f"$ {check.after.command}\n{keep_ends(check.after.output, 3000)}")
    shown = details("Output after the change", output)
    return f"{label}: {listed}\n\n{shown}" if names else shown


def _listed(names: Sequence[str], most: int) -> str:
    return ", ".join(map(code, names[:most])) + ", and more" * (len(names) > most)
