"""Publishing a stored patch: apply it in a clean place, push it, read it back, propose it."""

from functools import partial

from pydantic import JsonValue

from core.blobs import Blobs
from core.engine import lifecycle, messages, views
from core.engine.pump import Effect, nothing
from core.events import EventType
from core.failures import Cause, Failure, Refused, Unavailable
from core.git.command import GitFailed
from core.git.mirror import Mirror, Mirrors
from core.git.pushing import BranchMoved, commit_tree, push
from core.ports import Forge
from core.states import RunState
from core.store import events, runs, tasks
from core.store.database import Database, Tx
from core.tasks import Publication, Terms
from core.work import ChangeSet
from core.workflows import PATCH

MAX_REBASES = 3


class Publisher:
    def __init__(self, db: Database, blobs: Blobs, mirrors: Mirrors, forge: Forge) -> None:
        self._db = db
        self._blobs = blobs
        self._mirrors = mirrors
        self._forge = forge

    async def publish(self, run_id: str) -> Effect:
        view = await self._db.read(lambda tx: views.of_run(tx, run_id))
        task, terms, changes = view.task, view.run.agreed, view.run.work.changes
        if view.run.state is not RunState.PR_CREATING or changes is None:
            return nothing

        mirror = self._mirrors.of(terms.repository)
        await self._rebuild(mirror, terms, changes)
        files = await mirror.changed_files(changes.parents[0], changes.tree)
        remote = await self._forge.write_access(terms.repository, files)
        text = await self._forge.describe_commit(view)
        commit = await commit_tree(mirror, changes.tree, changes.parents, text, task.created_at)
        try:
            if await self._still_wanted(run_id):
                await push(mirror, remote, task.branch, commit)
        except BranchMoved as moved:
            return partial(_rebase, run_id=run_id, onto=moved.head)
        if not await self._still_wanted(run_id):
            return nothing
        publication = await self._forge.propose(view, commit, files)
        return partial(_record, run_id=run_id, publication=publication)

    def give_up(self, tx: Tx, run_id: str, failure: Failure) -> None:
        if (run := runs.get(tx, run_id)).state is RunState.PR_CREATING:
            lifecycle.fail(tx, tasks.get(tx, run.task_id), run, failure)

    async def _rebuild(self, mirror: Mirror, terms: Terms, changes: ChangeSet) -> None:
        """Make the verified tree from the stored patch, trusting nothing that a worker left."""
        parent = changes.parents[0]
        access = partial(self._forge.read_access, terms.repository)
        try:
            await mirror.fetch({terms.start_branch: parent}, access)
        except GitFailed as error:
            raise Unavailable(str(error)) from error
        try:
            tree = await mirror.apply(parent, await self._blobs.get(changes.patch))
        except GitFailed as error:
            raise Refused(Cause.PATCH_UNUSABLE, str(error)) from error
        if tree != changes.tree:
            raise Refused(Cause.PATCH_UNUSABLE, "It does not give the files that were verified.")

    async def _still_wanted(self, run_id: str) -> bool:
        return not (await self._db.read(lambda tx: runs.get(tx, run_id))).finished


def _rebase(tx: Tx, run_id: str, onto: str) -> None:
    """Send the patch back to a worker, to be moved onto the branch and verified there."""
    run = runs.get(tx, run_id)
    task = tasks.get(tx, run.task_id)
    if run.finished:
        return
    if run.work.rebases >= MAX_REBASES:
        busy = Failure(cause=Cause.BRANCH_BUSY, facts={"branch": task.branch})
        lifecycle.fail(tx, task, run, busy)
        return
    work = run.work.but(
        start=onto,
        next_step=PATCH.name,
        baseline=None,
        verification=None,
        rebases=run.work.rebases + 1,
    )
    lifecycle.move(tx, run, RunState.QUEUED, work=work)
    messages.show_status(tx, task)


def _record(tx: Tx, run_id: str, publication: Publication) -> None:
    run = runs.get(tx, run_id)
    task = tasks.get(tx, run.task_id)
    tasks.update(tx, task.id, publication=publication)
    details: dict[str, JsonValue] = {"pr_url": publication.url, "pr_number": publication.number}
    events.append(tx, run, EventType.PR_CREATED, {**details, "commit": publication.commit})
    events.append(
        tx, run, EventType.AGENT_MILESTONE, {"milestone": "pr_created", "details": details}
    )
    if run.finished:  # Cancelled at the last moment: the pull request is a fact all the same.
        messages.show_status(tx, task, at_once=True)
    else:
        lifecycle.succeed(tx, task, lifecycle.move(tx, run, RunState.PR_CREATED))
