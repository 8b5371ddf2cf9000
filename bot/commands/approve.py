"""`approve`: let what waits go ahead."""

import re

from bot.commands import noting, proposals
from bot.commands.command import Call, Command, Declined
from bot.commands.deciding import awaited
from bot.wording import replies
from core.approvals import THIS_CALL, Decision, Matter
from core.engine import waiting
from core.policy.scopes import is_scope
from core.store.db.transaction import Tx


def run(tx: Tx, call: Call) -> str:
    if proposal := proposals.answered(tx, call, "remember"):
        return noting.keep(tx, call, proposal)
    task, approval = awaited(tx, call)
    by, matter = call.request.author, approval.ask.matter
    if not waiting.may_approve(tx, task, approval, by):
        raise Declined(replies.needs_another_approver())
    scope = THIS_CALL if matter is Matter.QUESTION else _scope(call.text, matter)
    waiting.decide(tx, approval, Decision.APPROVED, by, call.text, scope)
    # What was approved is what was shown, so further words cannot be an instruction.
    ignored = matter is not Matter.QUESTION and call.text.strip("` ") not in ("", scope)
    return replies.approved(by, scope, call.prefix, words_ignored=ignored)


def _scope(text: str, matter: Matter) -> str:
    """Words such as "looks good" are no scope. What is meant as one must be one."""
    scope = text.partition("\n")[0].replace("`", "").strip()
    if not (is_scope(scope) or re.match(r"[a-zA-Z]+(_\w+|:\S)", scope)):
        return THIS_CALL
    if not is_scope(scope):
        raise Declined(replies.not_a_scope(scope))
    if matter is not Matter.TOOL_CALL and scope != THIS_CALL:
        raise Declined(replies.scopes_are_for_calls())
    return scope


COMMAND = Command(
    verb="approve",
    argument="[scope]",
    summary="Approves what waits. A scope also covers later tool calls like it.",
    examples=("approve", "approve bash_pattern:npm install *"),
    run=run,
)
