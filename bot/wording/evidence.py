"""The checks and their results. Nothing here says more than the engine saw."""

from bot.wording.markdown import block, cell, code, details
from core.evidence import CheckRun, Comparison, Finding, Result, Verification
from core.text.shortening import keep_ends

_MOST_OUTPUTS = 4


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
            return "✅ passed"
        case Result.FAILED:
            count = len(check.failing)
            return "❌ failed" + (f" ({count} test{'s' * (count > 1)})" if count else "")
        case Result.COULD_NOT_RUN:
            return f"⚠️ could not run: {cell(check.reason)}"


def _problem(check: Comparison) -> str:
    names = check.newly_failing or check.after.failing
    label = "Newly failing" if check.newly_failing else "Still failing"
    listed = ", ".join(map(code, names[:10])) + (", and more" if len(names) > 10 else "")
    output = block(f"$ {check.after.command}\n{keep_ends(check.after.output, 3000)}")
    shown = details("Output after the change", output)
    return f"{label}: {listed}\n\n{shown}" if names else shown
