"""A repository's configuration, and what came of running its commands."""

from collections.abc import Sequence

from bot.doctor.findings import Finding, Subject
from core.config.model import PATHS, RepoConfig
from core.config.reading import read_config
from core.evidence import CheckRun, Gate, Result
from core.failures import Failure, Refused
from core.policy.rules import read_rules
from core.ports import ConfigFile
from core.text.quantities import format_duration

CONFIG, RULES, SETUP, VERIFY = map(Subject, ("Config", "Rules", "Setup", "Verify"))

_FILE = PATHS[0]


def read(
    config_file: ConfigFile | None, rules_file: ConfigFile | None
) -> tuple[RepoConfig | None, str | None, list[Finding]]:
    """The configuration and the rules, each None if it has a mistake."""
    config: RepoConfig | None = RepoConfig()
    rules: str | None = ""
    findings = []
    if config_file is None:
        findings.append(CONFIG.skipped(f"There is no {_FILE}, so the defaults are used."))
    else:
        try:
            config = read_config(config_file.content, config_file.origin)
            findings.append(_of_config(config, config_file.origin))
        except Refused as refusal:
            config = None
            findings.append(_mistakes(CONFIG, config_file, refusal))
    if rules_file is not None:
        try:
            rules = read_rules(rules_file.content, rules_file.origin)
            findings.append(RULES.ok(f"{rules_file.origin} is valid."))
        except Refused as refusal:
            rules = None
            findings.append(_mistakes(RULES, rules_file, refusal))
    return config, rules, findings


def of_setup(commands: Sequence[str], failure: CheckRun | None, config: RepoConfig) -> Finding:
    origin = " (detected)" * (config.setup is None)
    if failure:
        return SETUP.failed(
            f"`{failure.command}`{origin} failed{f': {failure.reason}' * bool(failure.reason)}.",
            f"Under `setup` in {_FILE}, name commands that work in a fresh checkout, without root. "
            "The programs that they use must be on the worker's PATH.",
            failure.output,
        )
    if not commands:
        return SETUP.skipped("There is nothing to install.")
    return SETUP.ok(f"{', '.join(f'`{command}`' for command in commands)}{origin} passed.")


def of_check(run: CheckRun, config: RepoConfig) -> Finding:
    name = f"`{run.command}`{' (detected)' * (config.verify is None)}"
    if run.result is Result.COULD_NOT_RUN:
        return VERIFY.failed(
            f"{name} could not run: {run.reason}.",
            f"In {_FILE}, install what it needs under `setup`, name the hosts that it reaches "
            "under `network`, or correct `verify`.",
            run.output,
        )
    if run.result is Result.FAILED:
        return VERIFY.failed(
            f"{name} fails before any change.",
            "If it passes outside the sandbox, it needs an ignored file, a variable or a host "
            "that tasks do not get. If not, mend it, or have a task do so.",
            run.output,
        )
    if run.flaky:
        remedy = "Make it reliable: it could stop a sound patch."
        return VERIFY.warning(f"{name} failed, and then passed.", remedy)
    return VERIFY.ok(f"{name} passed in {format_duration(run.seconds)}.")


def no_checks(config: RepoConfig) -> Finding:
    remedy = f"Name the commands that test this repository under `verify` in {_FILE}."
    if config.gate is Gate.STRICT:
        return VERIFY.failed("There are no checks, so `gate: strict` passes nothing.", remedy)
    return VERIFY.warning("There are no checks, so patches go untested.", remedy)


def unusable(failure: Failure) -> Finding:
    return SETUP.failed(
        "git cannot work on the copy in the sandbox.",
        "See that git is on the sandbox's PATH, and that the temporary folder has room.",
        failure.output,
    )


def _of_config(config: RepoConfig, origin: str) -> Finding:
    if config.agent == "recipe" and "default" not in config.recipes:
        return CONFIG.warning(
            f"{origin} has `agent: recipe` and no default recipe, so a plain `fix` is refused.",
            "Add `default` under `recipes`.",
        )
    return CONFIG.ok(f"{origin} is valid.")


def _mistakes(subject: Subject, file: ConfigFile, refusal: Refused) -> Finding:
    remedy = "Correct it. Once it is on the default branch, a mistake stops every task."
    return subject.failed(f"{file.origin} is not valid.", remedy, refusal.failure.output)
