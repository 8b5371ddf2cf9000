"""Workflows: versioned lists of steps. The worker and the server each run their own."""

from dataclasses import dataclass
from enum import Enum, auto

from core.states import RunState


class Stage(Enum):
    PREPARE = auto()
    """On the worker, each time a run gets a fresh work tree."""
    WORK = auto()
    """On the worker, once: a run that takes up a checkpoint skips those already done."""
    DELIVER = auto()
    """On the server, which holds the write token."""


@dataclass(frozen=True)
class Step:
    name: str
    state: RunState
    stage: Stage


CHECKOUT = Step("checkout", RunState.PREPARING, Stage.PREPARE)
SETUP = Step("setup", RunState.PREPARING, Stage.PREPARE)
BASELINE = Step("baseline", RunState.PREPARING, Stage.PREPARE)
CONTEXT = Step("context", RunState.CONTEXT_BUILDING, Stage.PREPARE)
AGENT = Step("agent", RunState.EXECUTING, Stage.WORK)
PATCH = Step("patch", RunState.PATCH_READY, Stage.WORK)
VERIFY = Step("verify", RunState.VERIFYING, Stage.WORK)
PUBLISH = Step("publish", RunState.PR_CREATING, Stage.DELIVER)


@dataclass(frozen=True)
class Workflow:
    id: str
    version: str
    steps: tuple[Step, ...]

    def step(self, name: str) -> Step:
        return {step.name: step for step in self.steps}[name]

    def stage(self, stage: Stage) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if step.stage is stage)

    def after(self, step: Step) -> Step | None:
        return next(iter(self.steps[self.steps.index(step) + 1 :]), None)


_CHANGE = (CHECKOUT, SETUP, BASELINE, CONTEXT, AGENT, PATCH, VERIFY)

NEW_TASK = Workflow("coding/new-task-v1", "1.0.0", (*_CHANGE, PUBLISH))
PATCH_ONLY = Workflow("coding/patch-v1", "1.0.0", _CHANGE)

WORKFLOWS = {workflow.id: workflow for workflow in (NEW_TASK, PATCH_ONLY)}
