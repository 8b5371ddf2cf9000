"""The one gate, outside any agent: every tool call and every connection passes it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from core.approvals import MAX_SUBJECT, THIS_CALL, Approval, Ask, Decision, Matter, Reason
from core.control import Assignment
from core.failures import Cause, Refused
from core.policy.actions import Action
from core.policy.policy import Policy
from core.policy.rules import SEVERITIES, Rule
from core.policy.scopes import covers, reaches
from core.text.cleaning import spelled_out
from core.text.shortening import one_line
from core.work import Work
from worker.sandbox.protocol import Network

WARN_AFTER, STOP_AFTER = 3, 5
"""Failures of one and the same call, with no success of any call between."""


class Parked(Exception):
    """A person is needed. The run is saved, and its worker freed."""

    def __init__(self, ask: Ask) -> None:
        super().__init__(ask.matter)
        self.ask = ask


class Denied(Exception):
    """The call must not run. The message tells the agent why."""

    def __init__(self, message: str, spends: Approval | None = None) -> None:
        super().__init__(message)
        self.spends = spends


@dataclass(frozen=True)
class ToolUse:
    tool: str
    shown: str
    """Exactly what would happen, as a person would be shown it."""
    actions: Sequence[Action]

    @property
    def hosts(self) -> tuple[str, ...]:
        return tuple(action.host for action in self.actions if action.host)


class Gate:
    def __init__(self, assignment: Assignment) -> None:
        self.policy = Policy(assignment.task, assignment.terms)
        self.can_wait = assignment.task.workflow.can_wait
        self._approvals = assignment.approvals
        separate = assignment.terms.config.approvals.separate_approver
        self._in_advance = () if separate else assignment.task.order.particulars.scopes
        self._failures: Counter[tuple[str, str]] = Counter()
        self._refusals: dict[str, tuple[int, Approval]] = {}

    def admit(self, use: ToolUse, work: Work) -> Approval | None:
        """Returns the approval that this call uses up, if it needs one."""
        matches = [
            (action, rule) for action in use.actions for rule in self.policy.matching(action)
        ]
        if hard := next((rule for _, rule in matches if rule.hard), None):
            raise Denied(f"Refused by the rule {hard.id}: {hard.reason}")
        rules = list(
            dict.fromkeys(rule for action, rule in matches if not self._covered(action, rule))
        )
        if not rules:
            return None
        ask = Ask(
            matter=Matter.TOOL_CALL,
            subject=use.shown,
            tool=use.tool,
            hosts=use.hosts,
            reasons=tuple(Reason(rule=rule.id, text=rule.reason) for rule in rules),
            severity=max((rule.severity for rule in rules), key=SEVERITIES.index),
        )
        if granted := self.unspent(ask, work, Decision.APPROVED):
            return granted
        self._uphold_refusal(ask, work, Decision.REVISED)
        if not self.can_wait or _room_needed(use.shown) > MAX_SUBJECT:
            obstacle = (
                "It is too long to show them." if self.can_wait else "None can be asked here."
            )
            raise Denied(f"{rules[0].reason} That needs a person's approval. {obstacle}")
        raise Parked(ask)

    def answer_to(self, question: str, work: Work) -> Approval:
        ask = Ask(matter=Matter.QUESTION, subject=question)
        if answered := self.unspent(ask, work, Decision.APPROVED, Decision.REVISED):
            return answered
        self._uphold_refusal(ask, work)
        raise Parked(ask)

    def unspent(self, ask: Ask, work: Work, *decisions: Decision) -> Approval | None:
        unused = (a for a in self._approvals if a.id not in work.spent_approvals)
        return next((a for a in unused if a.digest == ask.digest and a.status in decisions), None)

    def observe(self, tool: str, arguments: str, *, failed: bool) -> str:
        """Stops an agent that repeats one failing call. Returns a warning for it first."""
        if not failed:
            self._failures.clear()
            return ""
        self._failures[tool, arguments] += 1
        times = self._failures[tool, arguments]
        if times >= STOP_AFTER:
            raise Refused(Cause.STUCK, one_line(arguments, 1000), tool=tool, times=times)
        warning = f"\n[This same call has failed {times} times. Try something else, or finish.]"
        return warning if times >= WARN_AFTER else ""

    def network(self, admitted: Sequence[str] = (), *, public: bool = False) -> Network:
        """What a command may reach. `admitted` are the hosts of this one call."""

        def allows(host: str) -> bool:
            action = self.policy.connecting(host, listed=public)
            return all(
                not rule.hard and (action.host in admitted or self._covered(action, rule))
                for rule in self.policy.matching(action)
            )

        lasting = (
            a for a in self._approvals if a.status is Decision.APPROVED and a.scope != THIS_CALL
        )
        approved = [host for approval in lasting for host in approval.ask.hosts]
        return Network(public, (*self.policy.config.network, *approved, *admitted), allows)

    def _uphold_refusal(self, ask: Ask, work: Work, *more: Decision) -> None:
        """A no stands, so that people are not asked twice, until one of them says something new."""
        refused = self.unspent(ask, work, Decision.DENIED, Decision.TIMED_OUT, *more)
        if refused:
            self._refusals[ask.digest] = (work.heard, refused)
        heard, standing = self._refusals.get(ask.digest, (0, None))
        if standing and heard == work.heard:
            raise Denied(_refusal(standing), spends=refused)

    def _covered(self, action: Action, rule: Rule) -> bool:
        in_advance = any(reaches(scope, action, rule) for scope in self._in_advance)
        return in_advance or any(covers(approval, action, rule) for approval in self._approvals)


def _room_needed(text: str) -> int:
    """As it is shown: invisible characters are spelled out, and backticks lengthen the fences."""
    return len(spelled_out(text)) + 2 * text.count("`")


def _refusal(approval: Approval) -> str:
    if approval.status is Decision.TIMED_OUT:
        return "Nobody answered in time, which counts as a no. Go on without it if you can."
    if approval.status is Decision.REVISED:
        return f"Not run: {approval.by} asked for something else, which follows."
    reason = f": {approval.note}" if approval.note else "."
    return f"Denied by {approval.by}{reason} Do not try to get the same effect another way."
