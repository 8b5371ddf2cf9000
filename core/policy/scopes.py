"""How far an approval of a tool call reaches. It can only ever lift soft rules, for one task."""

from fnmatch import fnmatchcase

from core.approvals import THIS_CALL, Approval, Decision, Matter
from core.policy.actions import Action
from core.policy.rules import Rule

MAX_SCOPE = 200

_TOOL_TYPES = {
    "bash": "bash",
    "read": "read_file",
    "write": "write_file",
    "edit": "edit_file",
    "glob": "search",
    "grep": "search",
}
_WRITERS = ("write_file", "edit_file")
PLAIN_SCOPES = (
    THIS_CALL,
    "all_session",
    "tool_type_session",
    "tool_group_session",
    "tool_group:file_write",
    *(f"tool_type:{name.title()}" for name in _TOOL_TYPES),
)
OPEN_SCOPES = ("bash_pattern", "write_path", "rule")


def is_scope(text: str) -> bool:
    kind, _, value = text.partition(":")
    plain = text.lower() in map(str.lower, PLAIN_SCOPES)
    return plain or (kind.lower() in OPEN_SCOPES and bool(value) and len(text) <= MAX_SCOPE)


def covers(approval: Approval, action: Action, rule: Rule) -> bool:
    ask = approval.ask
    if ask.matter is not Matter.TOOL_CALL or approval.status is not Decision.APPROVED:
        return False
    if approval.scope.lower() != THIS_CALL and action.host and action.host in ask.hosts:
        return True
    return reaches(approval.scope, action, rule, ask.tool)


def reaches(scope: str, action: Action, rule: Rule, tool: str | None = None) -> bool:
    """`tool` is that of the call which was approved, unless the scope was given in advance."""
    kind, _, value = scope.partition(":")
    group = _WRITERS if tool in _WRITERS else (tool,)
    return {
        "all_session": True,
        "tool_type_session": action.tool == tool,
        "tool_group_session": action.tool in group,
        "tool_group": action.tool in _WRITERS,
        "tool_type": action.tool == _TOOL_TYPES.get(value.lower()),
        # Each simple command must match by itself, so `npm *` does not cover `npm i && rm x`.
        "bash_pattern": action.verb == "bash" and fnmatchcase(action.line, value),
        "write_path": action.verb == "write" and fnmatchcase(action.path, value),
        "rule": rule.id == value,
    }.get(kind.lower(), False)
