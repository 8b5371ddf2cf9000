"""What a credential may do."""

from collections.abc import Iterable

ADMIN = "agent.admin"
METRICS = "agent.metrics.read"
WORKER = frozenset({"agent.worker.lease", "agent.worker.report"})
USER = frozenset(
    {
        *("agent.task.submit", "agent.task.read", "agent.task.cancel"),
        *("agent.run.read", "agent.run.cancel", "agent.artifact.read"),
        *("agent.approval.decide", "agent.policy.read", "webhooks:manage", "webhooks:invoke"),
    }
)
OPERATOR = USER | {ADMIN, METRICS, "agent.policy.write"}

_ALIASES = {"tasks:read": "agent.task.read", "tasks:cancel": "agent.task.cancel"}


def effective(scopes: Iterable[str]) -> frozenset[str]:
    named = frozenset(_ALIASES.get(scope, scope) for scope in scopes)
    return named | OPERATOR if ADMIN in named else named


def problem_with(scopes: Iterable[str]) -> str | None:
    meant = effective(scopes)
    if unknown := meant - OPERATOR - WORKER:
        return f"{min(unknown)} is not a scope"
    return (
        "no token holds both a worker's and a user's" if meant & WORKER and meant - WORKER else None
    )


def may_grant(held: frozenset[str], wanted: Iterable[str]) -> bool:
    return effective(wanted) <= (held | WORKER if ADMIN in held else held)
