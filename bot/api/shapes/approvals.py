"""Approvals, and the rules that ask for them."""

from collections.abc import Sequence

from bot.api.exchange import Json
from bot.api.shapes.times import moment
from core.approvals import Approval, Decision
from core.events import preview
from core.policy.rules import rules_from
from core.tasks import Task

STATUSES = {
    **{decision: decision.upper() for decision in Decision},
    Decision.REVISED: "CHANGES_REQUESTED",
    Decision.TIMED_OUT: "EXPIRED",
}


def approval(asked: Approval, task: Task) -> Json:
    ask = asked.ask
    paths = ", ".join(dict.fromkeys(path for reason in ask.reasons for path in reason.paths))
    return {
        "task_id": task.id,
        "request_id": asked.id,
        "repo": task.order.repository.name or None,
        "status": STATUSES[asked.status],
        "matter": ask.matter,
        "tool_name": ask.tool or ask.matter,
        "tool_input_preview": preview(paths or task.order.title if ask.patch else ask.subject),
        "subject": ask.subject,
        "severity": ask.severity,
        "reason": " ".join(reason.text for reason in ask.reasons)
        or f"The agent has a {ask.matter}.",
        "matching_rule_ids": [reason.rule for reason in ask.reasons],
        "artifact_ids": [ask.patch] if ask.patch else [],
        "created_at": moment(asked.created_at),
        "timeout_s": round(asked.expires_at - asked.created_at),
        "expires_at": moment(asked.expires_at),
        "decided_at": moment(asked.decided_at),
        "decided_by": asked.by,
        "scope": asked.scope,
    }


def rules(sources: Sequence[str], timeout: float | None = None) -> Json:
    tiers: dict[str, list[Json]] = {"hard": [], "soft": []}
    for rule in rules_from(tuple(sources)).all:
        shown: Json = {"rule_id": rule.id, "summary": rule.reason, "severity": rule.severity}
        if rule.category:
            shown["category"] = rule.category
        if timeout and not rule.hard:
            shown["approval_timeout_s"] = round(timeout)
        tiers["hard" if rule.hard else "soft"].append(shown)
    return tiers
