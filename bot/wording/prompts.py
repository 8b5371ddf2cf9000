"""Asking a person: exactly what would happen, why it asks, and how to answer."""

from bot.wording import evidence, outcome
from bot.wording.markdown import block, code, quote, sentence
from bot.wording.progress import spending
from core.approvals import MAX_SUBJECT, THIS_CALL, Approval, Decision, Matter, Reason
from core.ports import Lapse, Prompt
from core.tasks import TaskView
from core.text.cleaning import spelled_out
from core.text.quantities import format_duration

_QUESTIONS = {
    Matter.TOOL_CALL: "May the agent make this call?",
    Matter.PLAN: "Shall I go ahead with this plan? Nothing has been changed yet.",
    Matter.PATCH: "May I publish this change? Nothing of it has been pushed.",
    Matter.ATTEMPT: "Shall the agent make one more attempt?",
    Matter.QUESTION: "The agent has a question.",
}
_REPLIES = {
    Matter.TOOL_CALL: (
        ("approve", "runs it once"),
        ("approve SCOPE", "also allows later calls like it: {scopes}"),
        ("deny [reason]", "refuses it, and the agent goes on without"),
        ("revise TEXT", "tells the agent what to do instead"),
    ),
    Matter.PLAN: (
        ("approve", "carries it out"),
        ("revise TEXT", "asks for a new plan"),
        ("deny [reason]", "ends the task"),
    ),
    Matter.PATCH: (
        ("approve", "publishes exactly this patch"),
        ("revise TEXT", "sends it back to the agent"),
        ("deny [reason]", "ends the task, and keeps the patch"),
    ),
    Matter.ATTEMPT: (
        ("approve", "allows one more, within the same budget"),
        ("revise TEXT", "does too, with your advice"),
        ("deny [reason]", "ends the task, and keeps the patch"),
    ),
    Matter.QUESTION: (("revise TEXT", "answers it"), ("deny", "leaves the agent to decide")),
}


def deciders(view: TaskView) -> list[str]:
    return list(
        dict.fromkeys([view.task.order.requester, *view.run.agreed.config.approvals.notify])
    )


def question(approval: Approval) -> str:
    return _QUESTIONS[approval.ask.matter]


def prompt(shown: Prompt, prefix: str) -> tuple[str, str]:
    """The body, and an ending that must survive if the body has to be shortened."""
    view, approval, ask = shown.view, shown.approval, shown.approval.ask
    is_open = approval.status is Decision.OPEN
    parts = [f"**{question(approval)}**" + ("" if is_open else f" {decision(approval)}")]
    if ask.matter is Matter.TOOL_CALL:
        reach = f", reaching {', '.join(map(code, ask.hosts))}" if ask.hosts else ""
        parts += [f"{code(ask.tool)}{reach}:", block(spelled_out(ask.subject))]
    elif ask.matter in (Matter.PLAN, Matter.QUESTION):
        parts.append(quote(ask.subject, MAX_SUBJECT))
    if ask.reasons:
        risk = f" (risk: {ask.severity})" if ask.matter is Matter.PATCH else ""
        parts.append("\n".join([f"Why it asks{risk}:", *map(_reason, ask.reasons[:20])]))
    if shown.patch:
        # The task's evidence may be of a later patch by the time that a prompt is settled.
        current = view.run.work.changes and view.run.work.changes.patch == ask.patch
        parts += [evidence.everything(view.run.work)] if current else []
        parts.append(
            outcome.patch(shown.patch, first=[path for why in ask.reasons for path in why.paths])
        )
    version = f"Version {code(approval.digest[:12])}"
    ending = f"{_how_to_answer(view, approval, prefix)}\n\n{spending(view)} · {version}"
    return "\n\n".join(parts), ending if is_open else version


def decision(approval: Approval) -> str:
    by = code(approval.by or "")
    wide = "" if approval.scope == THIS_CALL else f", for {code(approval.scope)}"
    answered = approval.ask.matter is Matter.QUESTION
    return {
        Decision.OPEN: "",
        Decision.APPROVED: f"Approved by {by}{wide}.",
        Decision.DENIED: f"Denied by {by}.",
        Decision.REVISED: f"Answered by {by}." if answered else f"Sent back by {by}.",
        Decision.TIMED_OUT: "Timed out, which counts as denied.",
        Decision.WITHDRAWN: f"Withdrawn: {by} cancelled the task.",
    }[approval.status]


def lapse(shown: Lapse) -> str:
    what = "question" if shown.approval.ask.matter is Matter.QUESTION else "request"
    return (
        f"The agent's {what} timed out: nobody answered within {_patience(shown.approval)}, so it "
        "counts as denied. The agent goes on without."
    )


def _how_to_answer(view: TaskView, approval: Approval, prefix: str) -> str:
    ask, terms = approval.ask, view.run.agreed
    scopes = [f"rule:{reason.rule}" for reason in ask.reasons[:2]] + ["all_session"]
    replies = [
        f"- `{prefix} {reply}` {effect.format(scopes=', '.join(map(code, scopes)))}"
        for reply, effect in _REPLIES[ask.matter]
        if not (terms.recipe and reply.startswith("revise"))
    ]
    who = "Anyone with write access can reply"
    if terms.config.approvals.separate_approver and ask.matter is not Matter.QUESTION:
        who += f", but someone other than {code(view.task.order.requester)} must approve"
    timeout = f"No answer within {_patience(approval)} counts as `deny`."
    return "\n".join([f"{who}:", *replies, "", timeout])


def _reason(reason: Reason) -> str:
    paths = ", ".join(code(path, 100) for path in reason.paths[:5])
    more = f" and {len(reason.paths) - 5} more" if len(reason.paths) > 5 else ""
    return f"- {sentence(reason.text)} ({code(reason.rule)}{paths and ': '}{paths}{more})"


def _patience(approval: Approval) -> str:
    return format_duration(approval.expires_at - approval.created_at)
