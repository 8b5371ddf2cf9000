"""Deleting what finished tasks left. Each function returns the blobs that are no longer named."""

import sqlalchemy as sa

from core.credentials import CredentialKind
from core.events import EventType
from core.limits import HOUR
from core.store import campaigns, gauges, notes, runs, schema, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Discussion
from core.work import Work

_T = schema
_AUDIT_TRAIL = (EventType.TASK_CREATED, EventType.API_COMMAND, EventType.RUN_STATE_CHANGED)


def drop_artifacts(tx: Tx, task: Task) -> list[str]:
    c = _T.artifacts.c
    deleted = list(
        tx.connection.scalars(_T.artifacts.delete().where(c.task_id == task.id).returning(c.id))
    )
    # A task that continued this one may name its patch too. A retry of either starts afresh.
    for each in tasks.in_thread(tx, task.order.subject):
        for run in runs.of_task(tx, each.id):
            work = run.work
            named = (
                work.conversation,
                work.changes and work.changes.patch,
                work.scanned and work.scanned.report,
            )
            if any(name in deleted for name in named):
                gone = dict.fromkeys(("changes", "conversation", "scanned", "next_step", "start"))
                runs.update(tx, run, work=work.but(**gone))
    tasks.update(tx, task.id, findings=None)
    return [*deleted, *(attachment.id for attachment in task.order.particulars.attachments)]


def purge(tx: Tx, task: Task) -> list[str]:
    """All that people or a model wrote. When it ran, how it ended and what it cost remain."""
    blobs, order = drop_artifacts(tx, task), task.order
    # A branch is named after what was asked.
    branch = task.branch if task.has_published_branch else order.but(title="").branch_name(task.id)
    for run in runs.of_task(tx, task.id):
        failure, terms = (
            run.failure and run.failure.but(output=""),
            run.terms and run.terms.but(branch=branch),
        )
        runs.update(tx, run, work=Work(), failure=failure, terms=terms)
    particulars = order.particulars.but(constraints=(), attachments=(), trace=False)
    blank = order.but(
        title="", instruction="", history=(), unread=(), fixing=None, particulars=particulars
    )
    tasks.update(tx, task.id, order=blank, branch=branch, purged_at=tx.now)
    tasks.replace_discussion(tx, task.id, Discussion())
    agents = _T.events.c.task_id == task.id, _T.events.c.type.not_in(_AUDIT_TRAIL)
    tx.connection.execute(_T.events.update().where(*agents), {"metadata": {}})
    _delete(tx, task, _T.approvals, _T.nudges, _T.subscriptions)
    notes.delete_proposed_by(tx, task.id)
    return blobs


def delete(tx: Tx, task: Task) -> list[str]:
    blobs = drop_artifacts(tx, task)
    _delete(tx, task, _T.approvals, _T.nudges, _T.subscriptions, _T.receipts, _T.events)
    _delete(tx, task, _T.ledger, _T.discussions, _T.runs)
    tx.connection.execute(_T.tasks.delete().where(_T.tasks.c.id == task.id))
    return blobs


def forget_before(tx: Tx, moment: float) -> None:
    """Campaigns that have ended, and what is only kept so that a repeat is recognised."""
    for queue in (_T.inbox, _T.outbox):
        tx.connection.execute(queue.delete().where(queue.c.completed_at < moment))
    campaigns.forget_before(tx, moment)
    gauges.forget_before(tx, tx.now - HOUR)
    c = _T.receipts.c
    tx.connection.execute(_T.receipts.delete().where(c.created_at < moment, c.task_id.is_(None)))
    c = _T.credentials.c
    signed_out = (c.kind == CredentialKind.SESSION) & (c.expires_at < tx.now)
    tx.connection.execute(_T.credentials.delete().where((c.revoked_at < moment) | signed_out))


def _delete(tx: Tx, task: Task, *tables: sa.Table) -> None:
    for table in tables:
        tx.connection.execute(table.delete().where(table.c.task_id == task.id))
