"""Direct answers to commands."""

from collections.abc import Sequence

from bot.wording.markdown import block, code
from bot.wording.prompts import decision
from core.approvals import THIS_CALL, Approval
from core.failures import Failure
from core.policy.scopes import PLAIN_SCOPES
from core.text.cleaning import visible


def no_write_access() -> str:
    return (
        "Only people with write access to this repository can give me commands. "
        "A maintainer can ask in your place."
    )


def mistake(problem: str, prefix: str) -> str:
    return f"{problem} Nothing was started. `{prefix} help` lists the commands."


def text_missing(example: str, prefix: str) -> str:
    return f"That needs some text, as in `{prefix} {example}`."


def not_a_command(word: str, likely: str, prefix: str) -> str:
    return f"{code(word, 60)} is not a command. Did you mean `{prefix} {likely}`?"


def not_an_option(word: str, verb: str, likely: str | None) -> str:
    guess = (
        f" Did you mean `--{likely}`?"
        if likely
        else " If it is part of your text, put it in backticks."
    )
    return f"{code(word, 60)} is not an option of `{verb}`.{guess}"


def bad_value(option: str, value: str, problem: str) -> str:
    return f"`--{option}` {problem}, not {code(value, 60)}."


def missing_value(option: str, example: str) -> str:
    return f"`--{option}` needs a value, as in `--{option} {example}`."


def repeated_option(option: str) -> str:
    return f"`--{option}` is given twice."


def too_long(limit: int) -> str:
    return f"That is over {limit:,} characters. Put the detail in a comment of its own, then ask."


def no_task(prefix: str) -> str:
    return f"There is no task in this thread yet. `{prefix} fix` starts one."


def already_running(prefix: str) -> str:
    return (
        f"A task is already under way here, so I started no other. `{prefix} status` shows it, "
        f"and `{prefix} cancel` stops it."
    )


def nothing_to_cancel() -> str:
    return "There is nothing to cancel: the last task here has already ended."


def nothing_to_retry(prefix: str) -> str:
    return (
        f"There is nothing to retry: the last task here succeeded. `{prefix} fix` starts another."
    )


def pulls_only() -> str:
    return "That works on pull requests. Ask on one, or in Slack, put its link after the verb."


def pull_is_closed() -> str:
    return "This pull request is closed, so I started nothing. Reopen it, and ask again."


def base_is_fixed(base: str) -> str:
    return f"This pull request targets {code(base)}, so `--base` does not apply. I started nothing."


def fork_has_moved(commit: str) -> str:
    return (
        "The fork was pushed to after you looked, and I run only code that a maintainer has seen. "
        f"Look at {commit[:12]}, and ask again."
    )


def one_command_a_review(skipped: int) -> str:
    return (
        f"A review is one request, so I passed over {skipped} of the commands in yours. "
        "Give those in comments of their own."
    )


def review_is_outdated(prefix: str) -> str:
    return f"There are newer commits than that review's. `{prefix} review` reviews them."


def fixes_are_not_retried(prefix: str) -> str:
    return f"To start a scan's stopped fixes again, with a new budget, say `{prefix} fix`."


def nothing_to_fix(prefix: str) -> str:
    return (
        "I started nothing: each finding has a fix under way or open, or is one that I cannot fix. "
        f"A secret must be revoked. For anything else, say what after `{prefix} fix`."
    )


def scans_do_not_listen(prefix: str) -> str:
    return f"A scan takes no instructions. `{prefix} fix` works on its findings."


def which_prompt(versions: Sequence[str]) -> str:
    return f"Several things wait here. Add the version of the one you mean: {_named(versions)}."


def paused(prefix: str) -> str:
    return f"Paused. Nothing starts here without a command, until `{prefix} resume`."


def resumed(prefix: str) -> str:
    return f"Resumed, from the next push on. `{prefix} review` catches up now."


def not_paused() -> str:
    return "Nothing is paused here."


def fails_on_base_too(checks: Sequence[str], base: str) -> str:
    return f"What fails here fails on {code(base)} too, so I am leaving it alone: {_named(checks)}."


def ci_needs_a_person(checks: Sequence[str], attempts: int, prefix: str) -> str:
    return (
        f"After {attempts} attempts at a repair, CI still fails: {_named(checks)}. It needs a "
        f"person to look. `{prefix} fix`, with a hint, has me try again."
    )


def could_not_handle() -> str:
    return "I could not act on your command, and started nothing. Please give it again."


def nothing_to_steer(text: str, prefix: str) -> str:
    return (
        f"{code(text.split()[0], 60)} is not a command, and there is no task here to steer. "
        f"Start one with `{prefix} fix` or `{prefix} ask`, or see `{prefix} help`."
    )


def passed_on() -> str:
    return "Noted. The agent hears this at its next turn."


def recipes_do_not_listen() -> str:
    return "This task runs a recipe, which is a fixed command and takes no instructions."


def limits_are_fixed(prefix: str) -> str:
    return (
        "A task's limits cannot change while it is under way, so I passed nothing on. Say it again "
        f"without the option, or use `{prefix} cancel`."
    )


def nothing_waits() -> str:
    return "Nothing here is waiting for a decision."


def already_decided(approval: Approval) -> str:
    return f"That was already decided, so I did nothing more. {decision(approval)}"


def prompt_is_newer() -> str:
    return "What waits now was posted after you wrote this. Please read it, and answer again."


def needs_another_approver() -> str:
    return "You asked for this task, so here someone else must approve. It still waits."


def not_a_scope(scope: str) -> str:
    known = [*PLAIN_SCOPES, "bash_pattern:GLOB", "write_path:GLOB", "rule:ID"]
    listed = ", ".join(map(code, known))
    return f"{code(scope, 60)} is not a scope, so it still waits. Scopes: {listed}."


def scopes_are_for_calls() -> str:
    return "A scope is only for tool calls, so it still waits. Approve this with no scope."


def approved(by: str, scope: str, prefix: str, *, words_ignored: bool) -> str:
    wide = "" if scope == THIS_CALL else f", and so is {code(scope)} for the rest of this task"
    note = f" It goes ahead as shown; to change anything, say so after `{prefix}`." * words_ignored
    return f"Approved by {code(by)}{wide}.{note}"


def denied(by: str) -> str:
    return f"Denied by {code(by)}. The agent goes on without it."


def _named(checks: Sequence[str]) -> str:
    return ", ".join(map(code, sorted(set(checks))[:20]))


def unreadable(failure: Failure, then: str = "Fix them, then ask again.") -> str:
    where = code(failure.facts["origin"])
    return f"{where} has mistakes. {then}\n\n{block(visible(failure.output))}"
