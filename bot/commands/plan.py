"""`plan`: as `fix`, but nothing changes until a person has approved a plan."""

from bot.commands.command import Call, Command
from bot.commands.options import BASE, DRAFT, LIMIT_OPTIONS, MODEL
from bot.commands.starting import start_change
from core.store.db.transaction import Tx
from core.workflows import PLANNED


def run(tx: Tx, call: Call) -> None:
    start_change(tx, call, PLANNED)


COMMAND = Command(
    verb="plan",
    argument="[text]",
    summary="Posts a plan, and waits for approval before it changes anything. Label: `agent:plan`.",
    examples=("plan", "plan without a new dependency"),
    options=(*LIMIT_OPTIONS, BASE, MODEL, DRAFT),
    reads_thread=True,
    run=run,
)
