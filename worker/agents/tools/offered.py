"""Which tools a run is offered."""

from core.policy.actions import Action
from worker.agents.protocol import Mode
from worker.agents.tools.basic import TOOLS, AskUser, EditFile, Tool, WriteFile
from worker.agents.tools.proposing import for_proposing
from worker.agents.tools.reports import ReplyToThread, ReportFinding, ResolveFinding
from worker.attempt import Attempt


def offered(attempt: Attempt, mode: Mode, read_only: bool) -> list[type[Tool]]:
    withheld: list[type[Tool]] = [WriteFile, EditFile] if read_only else []
    if not attempt.gate.can_wait:
        withheld.append(AskUser)
    tools = [tool for tool in TOOLS if tool not in withheld]
    if mode is Mode.REVIEW:
        tools += (
            [ReportFinding, ResolveFinding]
            if attempt.assignment.record.findings
            else [ReportFinding]
        )
    if mode is Mode.CHANGE and attempt.assignment.task.order.pull:
        tools.append(ReplyToThread)
    tools += for_proposing(attempt, mode)
    return [*tools, *(tool for tool in attempt.mcp_tools if _suits(tool.action, attempt, mode))]


def _suits(action: Action, attempt: Attempt, mode: Mode) -> bool:
    """What may change the world outside is only for a task that was asked to change things."""
    return action.read_only or (mode is Mode.CHANGE and (action.listed or attempt.gate.can_wait))
