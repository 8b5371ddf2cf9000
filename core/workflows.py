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
    command: str = ""
    """Set if it is one of a repository's own."""


CHECKOUT = Step("checkout", RunState.PREPARING, Stage.PREPARE)
SCREEN = Step("screen", RunState.PREPARING, Stage.PREPARE)
SETUP = Step("setup", RunState.PREPARING, Stage.PREPARE)
BASELINE = Step("baseline", RunState.PREPARING, Stage.PREPARE)
COMPARE = Step("compare", RunState.PREPARING, Stage.PREPARE)
MERGE = Step("merge", RunState.PREPARING, Stage.PREPARE)
CONTEXT = Step("context", RunState.CONTEXT_BUILDING, Stage.PREPARE)
PLAN = Step("plan", RunState.PLANNING, Stage.WORK)
ANSWER = Step("answer", RunState.EXECUTING, Stage.WORK)
REPORT = Step("report", RunState.EXECUTING, Stage.WORK)
RECIPE = Step("recipe", RunState.EXECUTING, Stage.WORK)
AGENT = Step("agent", RunState.EXECUTING, Stage.WORK)
PATCH = Step("patch", RunState.PATCH_READY, Stage.WORK)
VERIFY = Step("verify", RunState.VERIFYING, Stage.WORK)
PROVE = Step("prove", RunState.VERIFYING, Stage.WORK)
JUDGE = Step("judge", RunState.JUDGING, Stage.WORK)
REVIEW = Step("review", RunState.EXECUTING, Stage.WORK)
REFUTE = Step("refute", RunState.JUDGING, Stage.WORK)
ANALYZE = Step("analyze", RunState.EXECUTING, Stage.WORK)
RESCAN = Step("rescan", RunState.VERIFYING, Stage.WORK)
PUBLISH = Step("publish", RunState.PR_CREATING, Stage.DELIVER)
POST_REVIEW = Step("post_review", RunState.PR_CREATING, Stage.DELIVER)


@dataclass(frozen=True)
class Workflow:
    id: str
    version: str
    steps: tuple[Step, ...]
    can_wait: bool = True
    """Whether there is a person to ask. If not, whatever needs approval is refused."""

    @property
    def writes(self) -> bool:
        return PATCH in self.steps

    @property
    def needs_a_model(self) -> bool:
        return any(step in self.steps for step in (PLAN, ANSWER, REPORT, REVIEW))

    @property
    def reviews(self) -> bool:
        return REVIEW in self.steps

    @property
    def scans(self) -> bool:
        return ANALYZE in self.steps

    @property
    def delivers(self) -> bool:
        return bool(self.stage(Stage.DELIVER))

    @property
    def listener(self) -> Step:
        """The step in which the agent hears what people say to it."""
        return next(step for step in (AGENT, REVIEW, ANSWER, REPORT) if step in self.steps)

    def step(self, name: str) -> Step:
        return {step.name: step for step in self.steps}[name]

    def stage(self, stage: Stage) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if step.stage is stage)

    def precedes(self, first: Step, second: Step) -> bool:
        return second in self.steps[self.steps.index(first) :]

    def after(self, step: Step) -> Step | None:
        return next(iter(self.steps[self.steps.index(step) + 1 :]), None)


_PREPARE = (CHECKOUT, SCREEN, SETUP, BASELINE, CONTEXT)
_CHANGE = (AGENT, PATCH, VERIFY, PROVE, JUDGE)

NEW_TASK = Workflow("coding/new-task-v1", "1.0.0", (*_PREPARE, *_CHANGE, PUBLISH))
PLANNED = Workflow("coding/planned-task-v1", "1.0.0", (*_PREPARE, PLAN, *_CHANGE, PUBLISH))
RECIPE_FIRST = Workflow("coding/recipe-first-v1", "1.0.0", (*_PREPARE, RECIPE, *_CHANGE, PUBLISH))
PATCH_ONLY = Workflow("coding/patch-v1", "1.0.0", (*_PREPARE, *_CHANGE), can_wait=False)
ASK = Workflow("coding/ask-v1", "1.0.0", (CHECKOUT, SCREEN, CONTEXT, ANSWER), can_wait=False)
ITERATION = Workflow(
    "coding/pr-iteration-v1",
    "1.0.0",
    (CHECKOUT, SCREEN, SETUP, BASELINE, MERGE, CONTEXT, *_CHANGE, PUBLISH),
)
PULL_REVIEW = Workflow(
    "coding/pr-review-v1",
    "1.0.0",
    (CHECKOUT, SCREEN, COMPARE, SETUP, CONTEXT, REVIEW, REFUTE, POST_REVIEW),
    can_wait=False,
)
GENERAL = Workflow("default/agent-v1", "1.0.0", (CHECKOUT, SCREEN, CONTEXT, REPORT), can_wait=False)
SCAN = Workflow("security/scan-v1", "1.0.0", (CHECKOUT, ANALYZE), can_wait=False)
SECURITY_FIX = Workflow(
    "security/fix-v1", "1.0.0", (*_PREPARE, AGENT, PATCH, RESCAN, VERIFY, PROVE, JUDGE, PUBLISH)
)

INTERNAL = (RECIPE_FIRST, SECURITY_FIX)
"""Those that only the engine starts."""
WORKFLOWS = {
    workflow.id: workflow
    for workflow in (
        NEW_TASK,
        PLANNED,
        RECIPE_FIRST,
        PATCH_ONLY,
        ASK,
        ITERATION,
        PULL_REVIEW,
        GENERAL,
        SCAN,
        SECURITY_FIX,
    )
}
