"""`fix`: work on this issue, and open a pull request."""

from bot.commands.command import Call, Command
from bot.commands.options import TASK_OPTIONS
from bot.wording import replies
from core.engine import orders
from core.store import tasks
from core.store.database import Tx
from core.tasks import Order
from core.workflows import NEW_TASK


def run(tx: Tx, call: Call) -> str | None:
    thread = call.request.thread
    if thread.is_pull_request:
        return replies.issues_only(call.prefix)
    if (last := tasks.latest(tx, thread)) and last.completed_at is None:
        return replies.already_running(call.prefix)
    order = Order(
        workflow=NEW_TASK.id,
        thread=thread,
        repository=thread.repository,
        requester=call.request.author,
        title=call.discussion.title,
        instruction=call.text,
        options=call.options,
    )
    orders.submit(tx, order, call.discussion)
    return None


COMMAND = Command(
    verb="fix",
    argument="[text]",
    summary="Works on this issue and opens a pull request. The label `agent:fix` does the same.",
    examples=("fix", "fix keep the old name as an alias --budget 2 --draft"),
    options=TASK_OPTIONS,
    reads_thread=True,
    run=run,
)
