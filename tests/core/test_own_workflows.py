from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bot.commands import COMMANDS
from core import workflows as w
from core.config.reading import read_config
from core.config.workflows import VERBS
from core.failures import Refused
from core.own_workflows import OwnStep, OwnWorkflow, check_steps, weave
from core.states import TRANSITIONS


@pytest.mark.parametrize(
    ("declared", "problem"),
    [
        ("x: {steps: [agent, agent]}", "`agent` twice"),
        ("x: {steps: [agnet]}", "cannot have `agnet` here"),
        ("x: {steps: [review, agent]}", "cannot have `agent` here"),
        ("x: {steps: [publish, verify]}", "`verify` before `publish`"),
        ("x: {steps: [{name: a, run: b}, setup, agent]}", "`a` after `setup`"),
        ("x: {steps: [agent, publish, {name: a, run: b}]}", "`a` before `publish`"),
        ("x: {steps: [answer, {name: a, run: b}]}", "`a` before `answer`"),
        ("x: {steps: [verify, {name: a, run: b}]}", "changes nothing"),
        ("x: {steps: []}", "changes nothing"),
        ("x: {steps: [plan]}", "needs `agent`"),
        ("x: {steps: [{name: verify, run: 'true'}]}", "cannot name a command `verify`"),
        ("x: {steps: [{name: task, run: 'true'}]}", "cannot name a command `task`"),
        ("x: {steps: [{name: a, rnu: b}]}", "Did you mean `run`?"),
        ("x: {steps: [{run: b}]}", "name` is missing"),
        ("x: {step: [agent]}", "Did you mean `steps`?"),
        ("approve: {steps: [agent]}", "verb `approve`, which is taken"),
        ("my flow: {steps: [agent]}", "one word"),
    ],
)
def test_what_cannot_work_is_refused_when_the_file_is_read(declared, problem):
    with pytest.raises(Refused) as refusal:
        read_config(f"workflows:\n  {declared}".encode(), "agent.yml")
    assert problem in refusal.value.failure.output


def test_no_verb_of_ours_can_be_taken():
    assert {command.verb for command in COMMANDS} - {""} <= set(VERBS)


@st.composite
def lists_of_steps(draw):
    base = draw(st.sampled_from([w.NEW_TASK, w.PLANNED, w.ASK, w.PULL_REVIEW]))
    steps = [OwnStep(name=s.name) for s in base.steps if draw(st.integers(0, 2)) == 0]
    for number in range(draw(st.integers(0, 3))):
        steps.insert(draw(st.integers(0, len(steps))), OwnStep(name=f"c{number}", command="true"))
    return steps


@settings(max_examples=600)
@given(lists_of_steps())
def test_whatever_is_accepted_keeps_every_guard_its_order_and_the_state_table(steps):
    try:
        check_steps(steps)
    except ValueError:
        return
    own = OwnWorkflow(name="x", steps=tuple(steps))
    for base in (own.base, *[w.NEW_TASK] * own.writes, *[w.ITERATION] * own.writes):
        woven = weave(base, own).steps
        assert set(base.steps) - set(woven) <= ({w.AGENT} if not own.has_agent else set())
        assert [s.name for s in woven if s.command] == [s.name for s in own.commands]
        for first, second in pairwise(woven):
            assert second.state in {first.state, *TRANSITIONS[first.state]}
    names = [step.name for step in weave(own.base, own).steps if step is not w.CONTEXT]
    listed = [step.name for step in steps if step.name != w.CONTEXT.name]
    assert [name for name in names if name in listed] == listed
