"""No order of events, crashes and concurrent runs passes a limit, decides twice or moves illegally.

The engine is the real one on SQLite. A crash is a transaction rolled back, or a worker that is
not heard from again; its lease stays in use, as a frozen worker's would.
"""

import contextlib
from collections import Counter
from functools import partial
from itertools import count

import pytest
import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from core.approvals import Ask, Decision, Matter
from core.budget import MICROS, TURN, Bill, Budget, Pot, Quote, Tightening, Usage, allow
from core.config.model import RepoConfig
from core.control import LeaseLost
from core.engine import lifecycle, orders, waiting
from core.engine.leasing import leases, progress, spending
from core.engine.leasing.preflight import settle_terms
from core.events import EventType
from core.evidence import Gate, Verification
from core.failures import Cause, Failure, Refused
from core.limits import DAY, Limits
from core.orders import Order
from core.ports import Survey
from core.states import FINISHED, LEASED, TASK_STATUS, TRANSITIONS, IllegalTransition, RunState
from core.store import approvals, events, ledger, runs, schema, tasks
from core.store.db.database import backend_for
from core.store.db.transaction import Tx
from core.store.migrate import migrate
from core.threads import Discussion, Repository, Thread
from core.verdict import Ruling, Verdict
from core.work import ChangeSet, Work
from core.workflows import NEW_TASK, Stage

LIMITS = Limits(
    budget=Budget(max_cost_usd=0.01, max_turns=4, max_tool_calls=3, max_prompts=2, max_tokens=9000),
    running_per_user=2,
    running_per_repo=2,
    daily_cost_usd=0.025,
    daily_cost_per_user_usd=0.018,
    models=("anthropic:any",),
)
GOOD = Work(
    changes=ChangeSet(parents=("a",), tree="b", patch="c"),
    verification=Verification(gate=Gate.INFORMATIONAL, checks=()),
    verdict=Verdict(ruling=Ruling.PASS, reasons=()),
    heard=10**9,
)
ENDINGS = [
    None,
    Failure(cause=Cause.MODEL_UNAVAILABLE),
    *(Ask(matter=m, subject="x") for m in Matter),
]
EXPECTED = (LeaseLost, Refused, IllegalTransition, waiting.AlreadyDecided)

which = st.integers(0, 3)
crashes = st.sampled_from([False] * 7 + [True])
reached = Counter()


@pytest.fixture(autouse=True)
def _on_the_chosen_database(database, monkeypatch):
    if isinstance(database, str):
        monkeypatch.setattr(Engine, "backend", backend_for(database))
        with Engine.backend.engine.begin() as connection:
            migrate(connection)  # Only the migrations have PostgreSQL's partial indexes.


class Crash(Exception):
    pass


class Engine(RuleBasedStateMachine):
    backend = None

    def __init__(self):
        super().__init__()
        engine = self.backend.engine if self.backend else sa.create_engine("sqlite://")
        self.connection = engine.connect()  # Nothing is committed.
        schema.metadata.create_all(self.connection)
        self.now, self.numbers = 1_800_000_000.0, count(1)
        self.tasks, self.leases, self.prompts = [], [], []
        self.decisions, self.charges = Counter(), []

    def teardown(self):
        self.connection.close()
        self.connection.engine.dispose()

    @property
    def tx(self):
        return Tx(self.connection, self.now)

    def attempt(self, change, crash=False):
        with contextlib.suppress(Crash, *EXPECTED), self.connection.begin_nested():
            result = change(self.tx)
            if crash:
                raise Crash
            return result or True
        return None

    def as_worker(self, index, change, crash=False):
        lease = recent(self.leases, index)
        live = runs.get(self.tx, lease.run_id).lease_token == lease.token
        result = self.attempt(lambda tx: change(tx, leases.holder_of(tx, lease)), crash)
        assert live or result is None
        return result

    @rule(person=st.sampled_from("ab"), place=st.sampled_from("xy"))
    def submit(self, person, place):
        repository = Repository(forge="f", id=place, name=place)
        thread = Thread(channel="c", repository=repository, number=next(self.numbers))
        order = Order(
            workflow=NEW_TASK.id, thread=thread, subject=thread, requester=person, title="t"
        )
        if task := self.attempt(lambda tx: orders.submit(tx, order, Discussion(), LIMITS)):
            self.tasks.append(task.id)
        self.lease()

    @initialize(waits=st.sampled_from(ENDINGS[2:]))
    def begin_with_one_task_waiting_and_one_running(self, waits):
        self.submit("a", "x")
        self.finish(0, waits, crash=False)
        self.submit("b", "x")

    @rule()
    def lease(self):
        if lease := leases.grant(self.tx, "worker", LIMITS):
            self.leases.append(lease)
            task = tasks.get(self.tx, runs.get(self.tx, lease.run_id).task_id)
            terms = settle_terms(task, Survey(task.order.repository, "main", "a", "a"), LIMITS)
            self.as_worker(0, partial(progress.assign, lease=lease, terms=terms))
            for step in NEW_TASK.stage(Stage.PREPARE) + NEW_TASK.stage(Stage.WORK)[:1]:
                assert self.as_worker(0, partial(progress.begin_step, name=step.name))

    @precondition(lambda self: self.leases)
    @rule(
        index=which,
        steps=st.lists(st.sampled_from(NEW_TASK.steps), max_size=2),
        onward=st.booleans(),
    )
    def take_steps(self, index, steps, onward):
        for step in NEW_TASK.stage(Stage.WORK) if onward else steps:
            self.as_worker(index, partial(progress.begin_step, name=step.name))

    @precondition(lambda self: self.leases)
    @rule(index=which, tokens=st.integers(1, 1500), share=st.floats(0, 1), settled=st.booleans())
    def call_the_model(self, index, tokens, share, settled):
        quote = Quote(
            purpose=TURN,
            input_tokens=tokens,
            input_micros=tokens,
            output_tokens=1000,
            micros_per_output_token=5,
        )
        reservation = self.as_worker(index, partial(spending.reserve, quote=quote, limits=LIMITS))
        if reservation is None:
            reached["a refused call"] += 1
            return
        output = round(reservation.output_tokens * share)
        bill = Bill(micros=tokens + 5 * output, input_tokens=tokens, output_tokens=output)
        task = tasks.get(self.tx, runs.get(self.tx, recent(self.leases, index).run_id).task_id)
        self.charges.append((self.now, task, bill))  # The provider bills, whatever becomes of us.
        self.as_worker(
            index, partial(spending.settle, reservation=reservation, bill=bill), not settled
        )
        self.as_worker(
            index, partial(progress.report, event=EventType.AGENT_TOOL_CALL, metadata={})
        )

    @precondition(lambda self: self.leases)
    @rule(index=which, ending=st.sampled_from(ENDINGS), crash=crashes)
    def finish(self, index, ending, crash):
        if ending is None:
            self.take_steps(index, [], onward=True)
        self.as_worker(index, partial(progress.finish, work=GOOD, ending=ending), crash)
        self.prompts = [a for task in self.tasks for a in approvals.of_task(self.tx, task)]

    @precondition(lambda self: self.prompts)
    @rule(
        index=which,
        status=st.sampled_from([Decision.APPROVED, Decision.DENIED, Decision.REVISED]),
        crash=crashes,
    )
    def decide(self, index, status, crash):
        seen = recent(self.prompts, index)  # As it was when it was read, which may be long ago.
        acted = self.attempt(lambda tx: waiting.decide(tx, seen, status, "a", "note"), crash)
        again = self.attempt(lambda tx: waiting.decide(tx, seen, Decision.APPROVED, "b"))
        self.decisions[seen.id] += bool(acted) + bool(again)
        reached["a refused decision"] += not again
        reached["a decision"] += bool(acted)
        assert self.decisions[seen.id] <= 1
        self.lease()

    @precondition(lambda self: self.tasks)
    @rule(index=which, crash=crashes)
    def cancel_or_retry(self, index, crash):
        task = tasks.get(self.tx, recent(self.tasks, index))
        if task.completed_at is None:
            self.attempt(lambda tx: orders.cancel(tx, task, "a"), crash)
        elif task.status != "COMPLETED":
            self.attempt(
                lambda tx: orders.retry(
                    tx, task, "a", Tightening(max_cost_usd=99), task.order.thread
                ),
                crash,
            )
            self.lease()

    @precondition(lambda self: self.leases)
    @rule(index=which)
    def stop_gracefully(self, index):
        self.as_worker(index, partial(lifecycle.move, state=RunState.QUEUED))

    @rule(seconds=st.sampled_from([1, 1, 31, 31, RepoConfig().approvals.timeout]))
    def time_passes(self, seconds):
        self.now += seconds
        leases.expire_silent(self.tx, LIMITS)
        waiting.time_out(self.tx)

    @invariant()
    def no_limit_is_passed(self):
        today = [(task, bill) for at, task, bill in self.charges if at > self.now - DAY]
        assert sum(bill.micros for _, bill in today) <= LIMITS.daily_cost_usd * MICROS
        for person in "ab":
            spent = sum(bill.micros for task, bill in today if task.order.requester == person)
            assert spent <= LIMITS.daily_cost_per_user_usd * MICROS
        for column in zip(*runs.holders(self.tx), strict=True):
            assert max(Counter(column).values()) <= 2

    @invariant()
    def every_recent_task_is_consistent(self):
        budget = LIMITS.budget
        for task_id in self.tasks[-4:]:
            bills = [bill for _, task, bill in self.charges if task.id == task_id]
            assert (
                sum(b.micros for b in bills) <= ledger.usage(self.tx, task_id).cost_micros <= 10_000
            )
            assert sum(b.input_tokens + b.output_tokens for b in bills) <= budget.max_tokens
            assert len(bills) <= budget.max_turns

            run, asked = runs.latest(self.tx, task_id), approvals.of_task(self.tx, task_id)
            waits = [approval.status for approval in asked].count(Decision.OPEN)
            assert tasks.get(self.tx, task_id).status is TASK_STATUS[run.state]
            assert waits == (run.state is RunState.WAITING_FOR_APPROVAL)
            assert (run.lease_token is not None) == (run.state in LEASED)
            assert len(asked) <= budget.max_prompts
            self.check_log(events.after(self.tx, task_id), run)

    def check_log(self, log, run):
        assert sum(event.type == "agent_tool_call" for event in log) <= LIMITS.budget.max_tool_calls
        state = RunState.QUEUED
        for move in (event.metadata for event in log if event.type == "run_state_changed"):
            state = RunState.QUEUED if state in FINISHED else state  # The next run begins.
            assert move["from"] == state
            assert move["to"] in TRANSITIONS[state]
            state = RunState(move["to"])
        assert run.state is state or (state in FINISHED and run.state is RunState.QUEUED)


def recent(items, index):
    return items[-1 - index % len(items)]


def test_any_order_of_events():
    run_state_machine_as_test(Engine, settings=settings(max_examples=25, stateful_step_count=40))
    assert min(reached[what] for what in ("a refused call", "a decision", "a refused decision")) > 0


@given(
    limit=st.floats(0.0001, 10),
    spent=st.integers(0, 10 * MICROS),
    shared=st.integers(0, 10 * MICROS),
    input_micros=st.integers(0, MICROS),
    price=st.just(0) | st.floats(0.01, 600),
)
def test_an_allowance_fits_every_pot_and_wastes_none(limit, spent, shared, input_micros, price):
    quote = Quote(
        purpose=TURN,
        input_tokens=1,
        input_micros=input_micros,
        output_tokens=8192,
        micros_per_output_token=price,
    )
    left = min(limit * MICROS - spent, 10 * MICROS - shared)
    try:
        allowance = allow(
            quote, Budget(max_cost_usd=limit), Usage(cost_micros=spent), [Pot("day", 10, shared)]
        )
    except Refused:
        assert left < input_micros + 256 * price + 2
    else:
        assert input_micros + allowance.output_tokens * price <= allowance.micros <= left
        assert allowance.output_tokens == 8192 or left - allowance.micros <= price + 2


def test_every_run_can_end_and_no_ended_run_moves():
    assert {state for state in RunState if not TRANSITIONS[state]} == FINISHED
    assert all(TRANSITIONS[state] & FINISHED for state in set(RunState) - FINISHED)
    assert TASK_STATUS.keys() == set(RunState)
