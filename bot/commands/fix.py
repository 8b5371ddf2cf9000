"""`fix`: open a pull request for an issue, or add a commit to one."""

from dataclasses import replace

from bot.commands import steer
from bot.commands.command import Call, Command, Declined
from bot.commands.options import TASK_OPTIONS
from bot.commands.starting import start_change
from bot.wording import replies, scans
from core.engine import fixing
from core.security.fixes import Scanned
from core.security.scans import SECRET
from core.store import runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.workflows import NEW_TASK


def run(tx: Tx, call: Call) -> str | None:
    # Review comments that arrive one by one all reach the task that the first one started.
    last = tasks.latest_writer(tx, call.subject)
    if last and last.completed_at is None and last.order.pull and call.request.review:
        return steer.pass_on(tx, call, last)
    if found := _scan_meant(tx, call):
        scan, scanned = found
        if scan.order.pull is None:
            by, thread = call.request.author, call.request.thread
            if not fixing.start(tx, scan, scanned.groups, by, thread, call.options):
                raise Declined(replies.nothing_to_fix(call.prefix))
            return None
        if all(issue.type == SECRET for issue in scanned.worst):
            raise Declined(replies.nothing_to_fix(call.prefix))
        call = replace(call, text=scans.as_request(scanned.worst))
    start_change(tx, call, NEW_TASK)
    return None


def _scan_meant(tx: Tx, call: Call) -> tuple[Task, Scanned] | None:
    """By its button, or as the last thing here, if it found something and no more is said."""
    about = call.request.about
    task = tasks.find(tx, about) if about else tasks.latest(tx, call.subject)
    scanned = runs.latest(tx, task.id).work.scanned if task and task.ended else None
    if (
        not (task and scanned and scanned.worst)
        or call.text
        or call.options.recipe
        or call.request.review
    ):
        return None
    return task, scanned


COMMAND = Command(
    verb="fix",
    argument="[text]",
    summary="Opens a pull request for an issue, or adds a commit to one. Label: `agent:fix`.",
    examples=("fix", "fix keep the old name as an alias --budget 2 --draft"),
    options=TASK_OPTIONS,
    reads_thread=True,
    run=run,
)
