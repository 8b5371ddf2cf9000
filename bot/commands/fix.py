"""`fix`: open a pull request for an issue, or add a commit to one."""

from bot.commands import steer
from bot.commands.command import Call, Command
from bot.commands.options import TASK_OPTIONS
from bot.commands.starting import start_change
from core.store import tasks
from core.store.database import Tx
from core.workflows import NEW_TASK


def run(tx: Tx, call: Call) -> str | None:
    """Review comments that arrive one by one all reach the task that the first one started."""
    last = tasks.latest_writer(tx, call.subject)
    if last and last.completed_at is None and last.order.pull and call.request.review:
        return steer.pass_on(tx, call, last)
    start_change(tx, call, NEW_TASK)
    return None


COMMAND = Command(
    verb="fix",
    argument="[text]",
    summary="Opens a pull request for an issue, or adds a commit to one. Label: `agent:fix`.",
    examples=("fix", "fix keep the old name as an alias --budget 2 --draft"),
    options=TASK_OPTIONS,
    reads_thread=True,
    run=run,
)
