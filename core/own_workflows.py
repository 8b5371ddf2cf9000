"""A repository's own workflows.

Each is one of Shipmate's with commands woven in. Leaving a step out of the list therefore cannot
leave out the policy, the checks or an approval.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from core import workflows as w
from core.events import EventType
from core.states import RunState
from core.values import Value
from core.workflows import WORKFLOWS, Stage, Step, Workflow

_BY_MAIN_STEP = {w.PLAN: w.PLANNED, w.REVIEW: w.PULL_REVIEW, w.ANSWER: w.ASK}
_TAKEN = {step.name for workflow in WORKFLOWS.values() for step in workflow.steps}
_TAKEN |= {kind.rpartition("_")[0] for kind in EventType if kind.endswith(("_started", "_failed"))}


class OwnStep(Value):
    name: str
    command: str = ""


class OwnWorkflow(Value):
    name: str
    steps: tuple[OwnStep, ...]

    @property
    def base(self) -> Workflow:
        return _base(self.steps)

    @property
    def writes(self) -> bool:
        return self.base.writes

    @property
    def has_agent(self) -> bool:
        return not self.writes or OwnStep(name=w.AGENT.name) in self.steps

    @property
    def commands(self) -> tuple[OwnStep, ...]:
        return tuple(step for step in self.steps if step.command)


def check_steps(steps: Sequence[OwnStep]) -> None:
    """Raises `ValueError` with the end of a sentence about the list."""
    base = _base(steps)
    _check_names(steps, [step.name for step in base.steps])
    commands = {index: step.name for index, step in enumerate(steps) if step.command}
    for index, name in commands.items():
        _check_place(name, *_around(base, steps, index), writes=base.writes)
    listed = [base.step(step.name) for step in steps if not step.command]
    if base.writes and w.AGENT not in listed:
        if w.PLAN in listed or w.JUDGE in listed:
            raise ValueError("needs `agent`, whose work is what is planned and judged")
        if not any(_anchor(base, steps, index) is w.PATCH for index in commands):
            raise ValueError("changes nothing. Begin with `agent` or a command")


@lru_cache(256)
def weave(base: Workflow, own: OwnWorkflow) -> Workflow:
    """`base` is `own.base`, or what that becomes on a pull request or once its plan is agreed."""
    before: dict[Step, list[OwnStep]] = {step: [] for step in base.steps}
    for index, command in enumerate(own.steps):
        if command.command:
            anchor = _anchor(own.base, own.steps, index)
            before[anchor if anchor in before else w.AGENT].append(command)
    steps: list[Step] = []
    for step in base.steps:
        for command in before[step]:
            # Up to the patch it belongs to the step that it leads to. Later, to the one before.
            like = w.AGENT if step is w.PATCH else steps[-1] if w.PATCH in steps else step
            state = RunState.PREPARING if like is w.CONTEXT else like.state
            steps.append(Step(command.name, state, like.stage, command.command))
        if own.has_agent or step is not w.AGENT:
            steps.append(step)
    return replace(base, steps=tuple(steps))


def _base(steps: Sequence[OwnStep]) -> Workflow:
    named = (base for main, base in _BY_MAIN_STEP.items() if OwnStep(name=main.name) in steps)
    return next(named, w.NEW_TASK)


def _around(base: Workflow, steps: Sequence[OwnStep], index: int) -> tuple[list[Step], list[Step]]:
    """Shipmate's steps that are listed before a command, and after it."""
    earlier, later = (
        [base.step(s.name) for s in part if not s.command]
        for part in (steps[:index], steps[index:])
    )
    return earlier, later


def _check_names(steps: Sequence[OwnStep], order: Sequence[str]) -> None:
    names, known = [step.name for step in steps], ", ".join(order)
    for step in steps:
        if names.count(step.name) > 1:
            raise ValueError(f"has `{step.name}` twice")
        if step.command and step.name in _TAKEN:
            raise ValueError(f"cannot name a command `{step.name}`, which Shipmate uses")
        if not step.command and step.name not in order:
            raise ValueError(f"cannot have `{step.name}` here. Give it a `run`, or use: {known}")
    for first, second in pairwise(step.name for step in steps if not step.command):
        if order.index(first) > order.index(second):
            raise ValueError(f"must have `{second}` before `{first}`")


def _check_place(name: str, earlier: list[Step], later: list[Step], *, writes: bool) -> None:
    if untouched := [s for s in later if s.stage is Stage.PREPARE and s is not w.CONTEXT]:
        raise ValueError(
            f"must have `{name}` after `{untouched[-1].name}`, which needs the untouched files"
        )
    if over := [
        s for s in earlier if s.stage is Stage.DELIVER or (s.stage is Stage.WORK and not writes)
    ]:
        raise ValueError(
            f"must have `{name}` before `{over[0].name}`, after which it would change nothing"
        )


def _anchor(base: Workflow, steps: Sequence[OwnStep], index: int) -> Step:
    """The step of `base` that a command goes before."""
    if not base.writes:
        return w.CONTEXT
    earlier, later = _around(base, steps, index)
    if ahead := next((step for step in (w.PLAN, w.AGENT) if step in later), None):
        return ahead
    last = next((step for step in reversed(earlier) if step.stage is Stage.WORK), w.AGENT)
    return base.steps[base.steps.index(last) + 1]
