"""`shipmate doctor --repo`: the start of a task, on a copy of a checkout and with no model."""

import tempfile
from functools import partial
from pathlib import Path

from bot.cli.checkout import Checkout
from bot.cli.doctor_worker import check_sandbox
from bot.doctor import repository
from bot.doctor.findings import Findings, Subject, Verdict
from bot.doctor.machine import check_git
from bot.doctor.repository import SETUP
from bot.hosting.host import Host
from bot.settings.loading import CannotStart
from core.addresses import host_matches
from core.config.model import PATHS, RepoConfig
from core.failures import Refused
from core.git.command import GitFailed
from core.git.mirror import Mirrors
from core.policy.actions import Action
from core.policy.rules import REPOSITORY_RULES, Rules
from worker.checks.detect import detect
from worker.checks.running import run_checks, run_setup
from worker.sandbox.protocol import Network
from worker.workspace import Folders, Workspace


async def check_repository(host: Host, path: Path) -> Findings:
    async for finding in check_git(host.git):
        yield finding
        if finding.verdict is Verdict.FAILED:
            return
    try:
        async for finding in _examine(host, await Checkout.at(path, host.environment)):
            yield finding
    except (CannotStart, GitFailed, OSError) as error:
        remedy = "Name a git checkout that has a commit, and that this user may read."
        yield Subject("Checkout").failed(str(error).removeprefix("--repo: "), remedy)


async def _examine(host: Host, checkout: Checkout) -> Findings:
    config, own_rules, findings = repository.read(
        checkout.first_of(*PATHS), checkout.first_of(REPOSITORY_RULES)
    )
    sandbox = await check_sandbox(host, config.image if config else None)
    for finding in (*findings, sandbox):
        yield finding
    if config is None or own_rules is None or sandbox.verdict is Verdict.FAILED:
        yield SETUP.skipped("Nothing is run until that is mended.")
        return
    rules = Rules([host.settings.rules_file, own_rules])
    # Not in the data folder, which may be a running server's.
    with tempfile.TemporaryDirectory(prefix="shipmate-", ignore_cleanup_errors=True) as name:
        try:
            async for finding in _rehearse(host, checkout, config, rules, Path(name)):
                yield finding
        except Refused as refusal:
            yield repository.unusable(refusal.failure)


async def _rehearse(
    host: Host, checkout: Checkout, config: RepoConfig, rules: Rules, folder: Path
) -> Findings:
    mirrors = Mirrors(host.git, folder / "mirrors")
    commit, mirror = await checkout.freeze(mirrors), mirrors.of(checkout.repository)
    detected = await detect(await mirror.names(commit), partial(mirror.read, commit))
    setup = detected.setup if config.setup is None else config.setup
    verify = detected.verify if config.verify is None else config.verify

    def network(*, public: bool) -> Network:
        def allows(name: str) -> bool:
            name = name.lower().rstrip(".")
            listed = public or host_matches(name, config.network)
            action = Action("connect", host=name, listed=listed)
            return not rules.matching(action, "you", checkout.repository.name)

        return Network(public, config.network, allows)

    folders = Folders(folder / "work", mirror)
    await folders.check_out(commit)
    async with host.sandbox.open(
        folders.tree, folders.scratch, [folders.history], image=config.image
    ) as shell:
        workspace = Workspace(folders, shell, commit)
        failure = await run_setup(workspace, setup, network(public=True))
        yield repository.of_setup(setup, failure, config)
        if failure and config.setup is not None:  # As in a task, a failed guess stops nothing.
            return
        if not verify:
            yield repository.no_checks(config)
        for command in verify:
            (run,) = await run_checks(workspace, [command], network(public=False))
            yield repository.of_check(run, config)
