"""`fix`: work on this issue, and open a pull request."""

from bot.commands.command import Call, Command
from bot.commands.options import TASK_OPTIONS
from bot.commands.starting import start_change
from core.store.database import Tx
from core.workflows import NEW_TASK


def run(tx: Tx, call: Call) -> None:
    start_change(tx, call, NEW_TASK)


COMMAND = Command(
    verb="fix",
    argument="[text]",
    summary="Works on this issue and opens a pull request. The label `agent:fix` does the same.",
    examples=("fix", "fix keep the old name as an alias --budget 2 --draft"),
    options=TASK_OPTIONS,
    reads_thread=True,
    run=run,
)
