"""Running a command that a person wrote down: a recipe, or a step of a workflow."""

from pydantic import JsonValue

from core.events import EventType
from core.text.shortening import keep_ends
from worker.attempt import Attempt
from worker.checks.running import run_command
from worker.gate import Denied, ToolUse


async def run_declared(attempt: Attempt, name: str, command: str) -> tuple[bool, str]:
    """Whether it succeeded, and what it printed. Raises `Denied` or `Parked` as the gate does."""
    gate, order = attempt.gate, attempt.assignment.task.order
    use = ToolUse("bash", command, gate.policy.running(command))
    hosts: tuple[str, ...] = ()
    if order.campaign and command == order.options.recipe:
        # It comes from outside the repository, so it is asked about like an agent's.
        if approval := gate.admit(use, attempt.work):
            await attempt.spend(approval)
        hosts = use.hosts
    else:
        # The repository chose this command, so nobody is asked; but a hard rule is hard.
        rules = (rule for action in use.actions for rule in gate.policy.matching(action))
        if hard := next((rule for rule in rules if rule.hard), None):
            raise Denied(f"{hard.id}: {hard.reason}")
    call: dict[str, JsonValue] = {"turn": 0, "tool_name": name}
    await attempt.report(EventType.AGENT_TOOL_CALL, **call, tool_input_preview=command)
    done = await run_command(attempt.workspace, command, gate.network(hosts))
    await attempt.report(
        EventType.AGENT_TOOL_RESULT, **call, is_error=not done.ok, content_preview=done.text
    )
    return done.ok, keep_ends(attempt.redactor.redact(done.text.strip()), 4000)
