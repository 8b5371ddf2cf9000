"""The steps that bring a fresh work tree to where the work had got."""

from core.failures import Cause, Refused
from core.git.command import GitFailed
from core.git.comparing import conflicted_merge
from core.work import Merge
from worker import briefing
from worker.agents.protocol import Crew
from worker.attempt import Attempt
from worker.checks.running import run_checks, run_setup
from worker.content_check import check_content


async def screen(attempt: Attempt, crew: Crew) -> None:
    if attempt.terms.content_policy and not attempt.work.screened:
        await check_content(attempt.terms, crew.model, briefing.what_was_asked(attempt.assignment))
        await attempt.checkpoint(screened=True)


async def setup(attempt: Attempt, _: Crew) -> None:
    """Always on the untouched tree: no unpublished change gets the open network."""
    if (commands := attempt.commands.setup) and not (attempt.scope and not attempt.scope.files):
        failure = await run_setup(attempt.workspace, commands, attempt.gate.network(public=True))
        if failure and attempt.terms.config.setup is not None and not attempt.scope:
            raise Refused(Cause.SETUP_FAILED, failure.output, command=failure.command)
        attempt.setup_failure = failure  # A failed guess stops nothing, and nothing stops a review.
    await attempt.milestone("repo_setup_complete", ok=attempt.setup_failure is None)


async def baseline(attempt: Attempt, _: Crew) -> None:
    known, commands = attempt.work.baseline, attempt.commands.verify
    if known is None or tuple(check.command for check in known) != commands:
        checks = await run_checks(attempt.workspace, commands, attempt.gate.network())
        await attempt.checkpoint(baseline=checks)


async def merge(attempt: Attempt, crew: Crew) -> None:
    """Only where there are conflicts, and only before the agent has begun."""
    work, workspace = attempt.work, attempt.workspace
    begun = work.changes or work.conversation
    if not work.merge and (begun or not crew.agent.takes_feedback):
        return
    base = work.merge.base if work.merge else attempt.terms.base_commit
    conflicted = await conflicted_merge(workspace.mirror, workspace.start, base)
    attempt.note(merge=conflicted and Merge(base=base, conflicts=conflicted.paths))
    if conflicted:
        await workspace.begin_merge(base, conflicted.commit)


async def context(attempt: Attempt, _: Crew) -> None:
    attempt.briefing = await briefing.opening(attempt)
    if changes := attempt.work.changes:
        if changes.secret:  # What was stored has a placeholder, which must not pass for the work.
            raise Refused(changes.secret.cause, **changes.secret.facts)
        workspace = attempt.workspace
        moved = changes.parents != workspace.parents
        try:
            patch = await attempt.fetch(changes.patch)
            tree = await workspace.mirror.apply(workspace.start, patch, merge=moved)
        except GitFailed as error:
            cause = Cause.CONFLICT if moved else Cause.PATCH_UNUSABLE
            raise Refused(cause, str(error), branch=attempt.terms.branch) from error
        await workspace.restore(tree)
        await attempt.capture_changes()
