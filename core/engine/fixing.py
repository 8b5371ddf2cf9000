"""Starting the fixes for a scan's findings: a task for each cause, within one budget."""

from collections.abc import Iterable

from ulid import ULID

from core.engine import orders
from core.limits import Limits
from core.orders import Family, Options, Order
from core.security.fixes import MAX_GROUPS, Group
from core.store import runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Run, Task
from core.threads import API, Discussion, Thread
from core.workflows import SECURITY_FIX


def start(
    tx: Tx,
    scan: Task,
    groups: Iterable[Group],
    by: str,
    thread: Thread,
    options: Options,
    schedule: str | None = None,
) -> list[Task]:
    """Not where a fix for the same cause is under way or still open, from any scan."""
    terms, repository = runs.latest(tx, scan.id).agreed, scan.order.repository
    budget = terms.ceiling.tightened(options.limits).max_cost_usd
    family = Family(
        id=scan.id, batch=str(ULID()), budget_usd=budget, thread=thread, discreet=terms.public
    )
    started: list[Task] = []
    for group in groups:
        own = Thread(
            channel=API, repository=repository, address=f"fix:{terms.base_branch}:{group.key}"
        )
        if len(started) == MAX_GROUPS or not group.issues or _is_dealt_with(tx, own, schedule):
            continue
        order = Order(
            workflow=SECURITY_FIX.id,
            thread=own,
            subject=own,
            requester=by,
            title=group.title,
            options=options.but(base=terms.base_branch),
            family=family,
            fixing=group,
            schedule=schedule,
            particulars=scan.order.particulars.but(commit=None, source=thread.channel),
        )
        started.append(orders.submit(tx, order, Discussion(), Limits()))
    return started


def start_unasked(tx: Tx, scan: Task, run: Run) -> None:
    order, least, found = scan.order, run.agreed.config.scan.fix, run.work.scanned
    if least and found and not (order.pull or order.particulars.commit):
        groups = (group.from_severity(least) for group in found.groups)
        start(
            tx,
            scan,
            groups,
            order.requester,
            order.thread,
            Options(limits=order.options.limits),
            order.schedule,
        )


def _is_dealt_with(tx: Tx, subject: Thread, schedule: str | None) -> bool:
    """A schedule does not propose again what a person has closed unmerged."""
    return any(
        task.completed_at is None
        or (task.publication and task.pull_request and not task.publication.closed)
        or (schedule and task.pull_request and not task.merged_at)
        for task in tasks.in_thread(tx, subject)
    )
