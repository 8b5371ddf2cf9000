"""`review`: review this pull request."""

from bot.commands.command import Call, Command, Declined
from bot.commands.options import LIMIT_OPTIONS, MODEL
from bot.commands.starting import order_for
from bot.wording import replies
from core.engine import reviewing
from core.store.db.transaction import Tx
from core.workflows import PULL_REVIEW


def run(tx: Tx, call: Call) -> None:
    pull = call.discussion.pull
    if pull is None or not pull.open:
        raise Declined(replies.pull_is_closed() if pull else replies.pulls_only())
    order = order_for(call, PULL_REVIEW, call.options)
    if not order.automatic or reviewing.is_news(tx, order):
        reviewing.submit(tx, order, call.discussion, call.limits)


COMMAND = Command(
    verb="review",
    argument="[focus]",
    summary="Reviews this pull request, now and after each push. Label: `agent:review`.",
    examples=("review", "review the error handling"),
    options=(*LIMIT_OPTIONS, MODEL),
    reads_thread=True,
    run=run,
)
