"""Which tools a run is offered."""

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
    return tools + for_proposing(attempt, mode)
