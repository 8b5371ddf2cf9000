"""Cedar rules. Everything is allowed until a `forbid` matches, so a file can only tighten."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

from core.failures import Cause, Refused
from core.policy.actions import Action, cedar_schema
from core.text.decoding import Undecodable, decode

REPOSITORY_RULES = ".github/agent.cedar"
MAX_BYTES = 64 * 1024
# Cedar's parser recurses, and running out of stack would end the process.
MAX_DEPTH = 16
MAX_RULE_TOKENS = 500

SEVERITIES = ("low", "medium", "high")
_TOKEN = re.compile(r'//[^\n]*|"(?:[^"\\]|\\.)*+"?|\w+|\S', re.DOTALL)


@dataclass(frozen=True)
class Rule:
    id: str
    reason: str
    hard: bool = True
    """A hard rule denies. A soft one asks a person."""
    severity: str = "medium"
    category: str = ""


class Rules:
    def __init__(self, sources: Sequence[str]) -> None:
        import cedarpy  # Not at start-up, which it would slow down.

        builtin = Path(__file__).with_name("builtin.cedar").read_text()
        text = "\n".join([builtin, *sources, "permit (principal, action, resource);"])
        self._policies = cedarpy.PolicySet.from_str(text)
        self._forbids = {
            name: _rule(name, policy.get("annotations", {}))
            for name, policy in json.loads(cedarpy.policies_to_json_str(text))[
                "staticPolicies"
            ].items()
            if policy["effect"] == "forbid"
        }

    @property
    def all(self) -> list[Rule]:
        return list(self._forbids.values())

    def matching(self, action: Action, requester: str, repository: str) -> list[Rule]:
        import cedarpy

        request = {
            "principal": {"type": "User", "id": requester},
            "action": {"type": "Action", "id": action.verb},
            "resource": {"type": "Repository", "id": repository},
            "context": action.context,
        }
        result = cedarpy.is_authorized(request, self._policies, [])
        # Cedar skips a rule that fails, which would allow. An error must deny.
        if (errors := result.diagnostics.errors) or not (
            result.allowed or result.diagnostics.reasons
        ):
            return [Rule("error", f"A rule could not be evaluated: {'; '.join(errors)[:300]}")]
        matched = set(result.diagnostics.reasons)
        return [rule for name, rule in self._forbids.items() if name in matched]


@lru_cache(maxsize=64)
def rules_from(sources: tuple[str, ...]) -> Rules:
    return Rules(sources)


def read_rules(content: bytes, origin: str) -> str:
    """The file's text, once it is known to be valid."""
    try:
        if len(content) > MAX_BYTES:
            raise ValueError(f"The file is larger than {MAX_BYTES // 1024} KB.")
        text = decode(content, comment="//").replace("\xa0", " ")
        for line, statement in _statements(text):
            if problem := _problem(statement):
                raise ValueError(f"The rule at line {line}: {problem}")
    except Undecodable as error:
        raise Refused(Cause.CONFIG_INVALID, f"Line {error.line} {error}.", origin=origin) from None
    except ValueError as error:
        raise Refused(Cause.CONFIG_INVALID, str(error), origin=origin) from None
    return text


def _statements(text: str) -> list[tuple[int, list[str]]]:
    """Each rule's first line and its tokens. Cedar's own errors give no line."""
    statements: list[tuple[int, list[str]]] = []
    for token in _TOKEN.finditer(text):
        if token[0].startswith("//"):
            continue
        if not statements or statements[-1][1][-1][-1] == ";":
            statements.append((text.count("\n", 0, token.start()) + 1, [token[0]]))
        elif text[token.start() - 1].isspace():
            statements[-1][1].append(f" {token[0]}")
        else:
            statements[-1][1].append(token[0])
    return statements


def _problem(tokens: list[str]) -> str | None:
    import cedarpy

    steps = ((t.strip() in ("(", "[", "{", "if")) - (t.strip() in (")", "]", "}")) for t in tokens)
    if len(tokens) > MAX_RULE_TOKENS or max(accumulate(steps)) > MAX_DEPTH:
        return f"it has over {MAX_RULE_TOKENS} parts or {MAX_DEPTH} levels. Split it up."
    source = "".join(tokens)
    try:
        parsed = json.loads(cedarpy.policies_to_json_str(source))
    except ValueError as error:
        return f"{error}. Check its brackets, straight quotes and closing semicolon."
    if parsed["templates"]:
        return "templates are not supported."
    for policy in parsed["staticPolicies"].values():
        notes = policy.get("annotations", {})
        for name, choices in (("tier", ("hard", "soft")), ("severity", SEVERITIES)):
            if notes.get(name, choices[0]) not in choices:
                return f"@{name} must be one of {', '.join(choices)}."
    errors = cedarpy.validate_policies(source, cedar_schema()).errors
    return re.sub(r"for policy `policy0`, ", "", errors[0].error) if errors else None


def _rule(name: str, notes: dict[str, str]) -> Rule:
    return Rule(
        id=notes.get("id") or name,
        reason=notes.get("reason") or "A rule covers this.",
        hard=notes.get("tier") != "soft",
        severity=notes.get("severity", "medium"),
        category=notes.get("category", ""),
    )
