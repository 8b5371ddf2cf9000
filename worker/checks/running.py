"""Running a repository's own commands. The engine does this, never the agent."""

from collections.abc import Sequence

from core.evidence import CheckRun, Result
from worker.checks.reading import read_check
from worker.sandbox.protocol import Completed, Network
from worker.workspace import Workspace

COMMAND_SECONDS = 20 * 60
MAX_OUTPUT = 8_000_000


async def run_setup(
    workspace: Workspace, commands: Sequence[str], network: Network
) -> CheckRun | None:
    """Stops at the first command that fails, and returns it."""
    failure = None
    for command in commands:
        done = await run_command(workspace, command, network)
        if not done.ok:
            failure = read_check(command, done).model_copy(update={"result": Result.FAILED})
            break
    await workspace.tidy()
    return failure


async def run_checks(
    workspace: Workspace, commands: Sequence[str], network: Network
) -> tuple[CheckRun, ...]:
    checks = [await _check(workspace, command, network) for command in commands]
    if checks:
        await workspace.tidy()
    return tuple(checks)


async def run_command(workspace: Workspace, command: str, network: Network) -> Completed:
    # As in CI, a failure inside a pipe or on an early line fails the whole command.
    argv = ["bash", "-eo", "pipefail", "-c", command]
    return await workspace.shell.run(
        argv, timeout=COMMAND_SECONDS, network=network, max_output=MAX_OUTPUT
    )


async def _check(workspace: Workspace, command: str, network: Network) -> CheckRun:
    """A failure counts only if it happens twice."""
    first = read_check(command, await run_command(workspace, command, network))
    if first.result is not Result.FAILED:
        return first
    second = read_check(command, await run_command(workspace, command, network))
    if second.result is Result.COULD_NOT_RUN:
        return first
    repeated = tuple(name for name in second.failing if name in first.failing)
    return second.model_copy(
        update={
            "failing": repeated or second.failing,
            "flaky": second.result is Result.PASSED or first.failing != second.failing,
            "seconds": first.seconds + second.seconds,
        }
    )
