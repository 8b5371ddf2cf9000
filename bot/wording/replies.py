"""Direct answers to commands."""

from bot.wording.markdown import code


def no_write_access(login: str) -> str:
    return (
        f"@{login} only people with write access to this repository can give me commands. "
        "A maintainer can ask in your place."
    )


def mistake(login: str, problem: str, prefix: str) -> str:
    return f"@{login} {problem} Nothing was started. `{prefix} help` lists the commands."


def not_a_command(word: str, likely: str | None, prefix: str) -> str:
    guess = f" Did you mean `{prefix} {likely}`?" if likely else ""
    return f"{code(word, 60)} is not a command.{guess}"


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


def issues_only(prefix: str) -> str:
    return f"`{prefix} fix` works on issues, not on pull requests. Ask on the issue instead."


def could_not_handle(login: str) -> str:
    return f"@{login} I could not act on your command, and started nothing. Please give it again."
