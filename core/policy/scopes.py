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
    kind, _, value = approval.scope.partition(":")
    kind = kind.lower()
    if ask.matter is not Matter.TOOL_CALL or approval.status is not Decision.APPROVED:
        return False
    if kind != THIS_CALL and action.host and action.host in ask.hosts:
        return True
    group = _WRITERS if ask.tool in _WRITERS else (ask.tool,)
    return {
        "all_session": True,
        "tool_type_session": action.tool == ask.tool,
        "tool_group_session": action.tool in group,
        "tool_group": action.tool in _WRITERS,
        "tool_type": action.tool == _TOOL_TYPES.get(value.lower()),
        # Each simple command must match by itself, so `npm *` does not cover `npm i && rm x`.
        "bash_pattern": action.verb == "bash" and fnmatchcase(action.line, value),
        "write_path": action.verb == "write" and fnmatchcase(action.path, value),
        "rule": rule.id == value,
    }.get(kind, False)
