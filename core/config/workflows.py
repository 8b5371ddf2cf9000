"""`workflows:` in the configuration."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from core.config.fields import Name, Section, Text
from core.own_workflows import OwnStep, OwnWorkflow, check_steps

VERBS = (
    *("fix", "plan", "ask", "review", "scan", "approve", "deny", "revise", "status", "cancel"),
    *("retry", "pause", "resume", "remember", "forget", "help", "continue", "link", "unlink"),
)
"""What Shipmate itself answers to."""


class StepSection(Section):
    name: Name
    """One of Shipmate's steps, or with `run`, a name of your own."""
    run: Text | None = None
    """A command, run in the sandbox."""


def _named(step: object) -> object:
    return {"name": step} if isinstance(step, str) else step


def _own(steps: tuple[StepSection, ...]) -> tuple[OwnStep, ...]:
    return tuple(OwnStep(name=step.name, command=step.run or "") for step in steps)


def _workable(steps: tuple[StepSection, ...]) -> tuple[StepSection, ...]:
    check_steps(_own(steps))
    return steps


_Step = Annotated[StepSection, BeforeValidator(_named, json_schema_input_type=str | StepSection)]


class WorkflowSection(Section):
    steps: Annotated[tuple[_Step, ...], Field(max_length=30), AfterValidator(_workable)]
    """In order. Those that enforce policy, the checks and approvals are there even if left out."""
    verb: Name | None = None
    """What follows `/agent`. By default the workflow's name."""
    label: Text | None = None
    """A label that starts it."""

    def named(self, name: str) -> OwnWorkflow:
        return OwnWorkflow(name=name, steps=_own(self.steps))
