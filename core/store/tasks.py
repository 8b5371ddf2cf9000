"""Task rows, and the discussion frozen with each."""

from collections.abc import Iterable

import sqlalchemy as sa

from core.states import TaskStatus
from core.store import daily, repositories
from core.store.db.transaction import Tx
from core.store.rows import as_columns, given, values_of
from core.store.schema import artifacts, campaigns, discussions, tasks
from core.tasks import Task
from core.threads import CAMPAIGN, SCHEDULE, Discussion, Repository, Thread
from core.workflows import PULL_REVIEW, WORKFLOWS

_BY_ID = tasks.select().where(tasks.c.id == given("task"))
_UPDATE = tasks.update().where(tasks.c.id == given("task"))
_PREVENTS_A_TWIN = sa.and_(
    tasks.c.thread.contains(f":{SCHEDULE}") | tasks.c.thread.contains(f":{CAMPAIGN}"),
    tasks.c.publication["number"].as_integer().is_not(None),
    tasks.c.publication["closed"].as_boolean().is_not(True),
    tasks.c.merged_at.is_(None),
)
"""Its pull request is open, and the next run would otherwise open another."""


def searchable(words: Iterable[str]) -> str:
    return "".join(f"\n{word}\n" for word in words)


def insert(tx: Tx, task: Task, discussion: Discussion) -> None:
    row = {
        **task.model_dump(mode="json"),
        "thread": task.order.subject.key,
        "repository": task.order.repository.key,
        "requester": task.order.requester,
        "owner": task.order.requester.lower(),
        "repository_name": task.order.repository.name.lower(),
        "labels": searchable(task.order.particulars.labels),
        "parent": parent.id if (parent := task.order.family or task.order.campaign) else None,
        "workflow": task.order.workflow,
        "for_readers": task.order.for_readers,
        "updated_at": tx.now,
    }
    tx.connection.execute(tasks.insert(), row)
    tx.connection.execute(discussions.insert(), as_columns(task_id=task.id, content=discussion))
    repositories.note_use(tx, task.order.repository)
    if task.order.opens_a_pull:
        daily.add(tx, task.id, daily.BEGUN)


def update(tx: Tx, task_id: str, **values: object) -> None:
    tx.connection.execute(_UPDATE, as_columns(task=task_id, updated_at=tx.now, **values))


def add_worked(tx: Tx, task_id: str, seconds: float) -> None:
    change = tasks.update().where(tasks.c.id == task_id)
    tx.connection.execute(change.values(worked=tasks.c.worked + seconds))


def get(tx: Tx, task_id: str) -> Task:
    return values_of(tx, Task, _BY_ID, task=task_id)[0]


def find(tx: Tx, task_id: str) -> Task | None:
    return next(iter(values_of(tx, Task, _BY_ID, task=task_id)), None)


def status(tx: Tx, task_id: str) -> str | None:
    found: str | None = tx.connection.scalar(sa.select(tasks.c.status).where(tasks.c.id == task_id))
    return found


def live_by(tx: Tx, requester: str, most: int) -> list[Task]:
    own = sa.func.lower(tasks.c.requester) == requester.lower()
    return _newest(tx, most, tasks.c.completed_at.is_(None), own)


def latest(tx: Tx, thread: Thread) -> Task | None:
    return next(iter(_in_thread(tx, thread, 1)), None)


def latest_writer(tx: Tx, thread: Thread) -> Task | None:
    """Questions aside. A thread has at most one such task under way."""
    writing = [name for name, workflow in WORKFLOWS.items() if workflow.writes]
    return next(iter(_in_thread(tx, thread, 1, tasks.c.workflow.in_(writing))), None)


def latest_review(tx: Tx, subject: Thread, pull: int) -> Task | None:
    reviews = _in_thread(tx, subject, None, tasks.c.workflow == PULL_REVIEW.id)
    return next((task for task in reviews if task.order.on_pull.number == pull), None)


def in_thread(tx: Tx, thread: Thread) -> list[Task]:
    """The newest first."""
    return _in_thread(tx, thread, None)


def newest_in_thread(tx: Tx, thread: Thread, most: int) -> list[Task]:
    return _in_thread(tx, thread, most)


def of_family(tx: Tx, family: str) -> list[Task]:
    """The oldest first."""
    return _newest(tx, None, tasks.c.parent == family)[::-1]


def all_live(tx: Tx) -> list[Task]:
    return _newest(tx, None, tasks.c.completed_at.is_(None))


def awaiting_uploads(tx: Tx, since: float) -> list[Task]:
    waiting = tasks.c.status == TaskStatus.PENDING_UPLOADS
    return _newest(tx, None, waiting, tasks.c.created_at <= since)


def ended_before(tx: Tx, moment: float, most: int, *, with_artifacts: bool = False) -> list[Task]:
    """Not those in a thread where a task is under way, which may have taken up their patch."""
    busy = sa.select(tasks.c.thread).where(tasks.c.completed_at.is_(None)).correlate(None)
    where = [tasks.c.completed_at < moment, tasks.c.thread.not_in(busy)]
    # A campaign shows its tasks for as long as it is kept.
    where += [~sa.exists().where(campaigns.c.id == tasks.c.parent), ~_PREVENTS_A_TWIN] * (
        not with_artifacts
    )
    where += [sa.exists().where(artifacts.c.task_id == tasks.c.id)] * with_artifacts
    query = tasks.select().where(*where, tasks.c.status != TaskStatus.FINALIZING).limit(most)
    return values_of(tx, Task, query)


def branch_is_taken(tx: Tx, repository: Repository, branch: str) -> bool:
    there = (tasks.c.repository == repository.key, tasks.c.branch == branch)
    return bool(_newest(tx, 1, tasks.c.completed_at.is_(None), *there))


def live(tx: Tx, thread: Thread) -> list[Task]:
    """Those under way, with the one that writes first."""
    found = _in_thread(tx, thread, None, tasks.c.completed_at.is_(None))
    return sorted(found, key=lambda task: not task.workflow.writes)


def count_since(tx: Tx, requester: str, moment: float) -> int:
    """A campaign counts as one."""
    query = sa.select(sa.func.count()).where(
        tasks.c.requester == requester, tasks.c.created_at > moment, tasks.c.parent.is_(None)
    )
    own = (campaigns.c.owner == requester.lower(), campaigns.c.created_at > moment)
    counts = (query, sa.select(sa.func.count()).where(*own))
    return sum(tx.connection.execute(each).scalar_one() for each in counts)


def discussion(tx: Tx, task_id: str) -> Discussion:
    query = sa.select(discussions.c.content).where(discussions.c.task_id == task_id)
    return Discussion.model_validate(tx.connection.scalar(query))


def replace_discussion(tx: Tx, task_id: str, content: Discussion) -> None:
    change = discussions.update().where(discussions.c.task_id == task_id)
    tx.connection.execute(change, as_columns(content=content))


def _in_thread(
    tx: Tx, thread: Thread, most: int | None, *where: sa.ColumnElement[bool]
) -> list[Task]:
    return _newest(tx, most, tasks.c.thread == thread.key, *where)


def _newest(tx: Tx, most: int | None, *where: sa.ColumnElement[bool]) -> list[Task]:
    query = tasks.select().where(*where).order_by(tasks.c.seq.desc())
    return values_of(tx, Task, query.limit(most))
