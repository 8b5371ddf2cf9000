"""What every `ControlPlane` promises a worker."""

import asyncio
import re

import pytest

from bot import app
from bot.forges import Forges
from bot.wording.causes import EXPLANATIONS
from core.approvals import Ask, Matter
from core.budget import TURN, Bill, Quote
from core.control import ArtifactKind, LeaseLost, Malformed
from core.engine.leasing.vetting import FACTS
from core.events import EventType
from core.failures import Cause, Failure, Refused, Unavailable
from core.particulars import Offer
from core.states import IllegalTransition
from core.work import ChangeSet, Work
from tests.conversations.workers.fleet import LossyLine

QUOTE = Quote(
    purpose=TURN, input_tokens=10, input_micros=30, output_tokens=1000, micros_per_output_token=15
)
BILL = Bill(micros=45, input_tokens=10, output_tokens=1)
CALL = (EventType.AGENT_TOOL_CALL, {"tool_name": "bash", "tool_input_preview": "ls"})
TREE = "a" * 40


@pytest.fixture
def local(monkeypatch):
    """The server's own control plane, taken as it is handed to its workers."""
    handed = []

    async def work(host, control, *_, name):
        handed.append(control)

    monkeypatch.setattr(app, "work", work)
    return handed


@pytest.fixture(params=["local", "remote", "remote, losing answers"])
def control(request, local, fleet):
    if request.param == "local":
        return local[0]
    return fleet.control(LossyLine) if "losing" in request.param else fleet.control()


@pytest.fixture
def team(control, fleet):
    return fleet.team


async def at_work(team, control, command="/agent fix"):
    issue = await team.fix(command=command)
    assignment = await control.lease("one")
    for step in ("checkout", "context", "agent"):
        await control.begin_step(assignment.lease, step)
    return issue, assignment


def logged(team, kind):
    return len(team.stored("SELECT id FROM events WHERE type = ?", kind))


async def test_each_call_acts_once_and_a_released_run_goes_on_from_its_checkpoint(team, control):
    issue, first = await at_work(team, control, "/agent fix --max-turns 1")
    lease, content = first.lease, bytes(range(256)) * 8000
    assert (await control.read_access(lease)).token
    await control.report(lease, *CALL)
    await control.settle(lease, await control.reserve(lease, QUOTE), BILL)
    with pytest.raises(Refused) as refusal:
        await control.reserve(lease, QUOTE)
    assert refusal.value.failure == Failure(cause=Cause.TURN_LIMIT, facts={"limit": "1"})

    await issue.steer("and be brief")
    (nudge,) = await control.steering(lease, 0)
    assert (nudge.text, await control.steering(lease, nudge.id)) == ("and be brief", [])
    saved = await control.store(lease, ArtifactKind.CONVERSATION, content)
    work = Work(start=first.terms.start_commit, conversation=saved)
    await control.checkpoint(lease, work.but(leftovers=("/a/../../b//c/",)))
    await control.release(lease)

    second = await control.lease("two")
    assert second.work == work.but(leftovers=("b/c/",))
    assert second.terms == first.terms
    assert await control.fetch(second.lease, saved) == content
    await control.finish(second.lease, work, Failure(cause=Cause.NO_ANSWER))
    await issue.reply("gave no answer")
    once = ("agent_started", "agent_tool_call", "agent_cost_update", "task_failed")
    assert [logged(team, kind) for kind in once] == [1, 1, 1, 1]
    assert team.stored("SELECT micros FROM ledger") == [45]
    assert len([path for path in (team.data / "artifacts").rglob("*") if path.is_file()]) == 1


async def test_a_cancellation_is_heard_at_once_and_late_writes_are_refused(team, control):
    issue, assignment = await at_work(team, control)
    lease = assignment.lease
    reservation = await control.reserve(lease, QUOTE)
    beating = asyncio.create_task(control.heartbeat(lease))
    await issue.say("/agent cancel")
    await asyncio.wait_for(beating, 3)

    for call in (
        control.heartbeat(lease),
        control.begin_step(lease, "patch"),
        control.report(lease, *CALL),
        control.read_access(lease),
        control.store(lease, ArtifactKind.PATCH, b"late"),
        control.fetch(lease, "any"),
        control.checkpoint(lease, Work()),
        control.reserve(lease, QUOTE),
        control.settle(lease, reservation, None),
        control.steering(lease, 0),
        control.finish(lease, Work(), None),
        control.release(lease),
    ):
        with pytest.raises(LeaseLost):
            await call
    assert team.stored("SELECT state FROM runs") == ["CANCELLED"]


async def test_a_worker_that_is_wrong_changes_nothing(team, control):
    _, other = await at_work(team, control)
    foreign = await control.store(other.lease, ArtifactKind.PATCH, b"another thread's")
    _, assignment = await at_work(team, control)
    lease, start = assignment.lease, assignment.terms.start_commit
    own = await control.store(lease, ArtifactKind.PATCH, b"its own")
    change = ChangeSet(parents=(start,), tree=TREE, patch=own)
    await team.settle()
    before = team.stored("SELECT id FROM events UNION SELECT work FROM runs")

    illegal = (
        control.begin_step(lease, "publish"),
        control.begin_step(lease, "dance"),
        control.begin_step(lease, "checkout"),
        control.report(lease, EventType.TASK_COMPLETED, {}),
        control.report(lease, EventType.AGENT_MILESTONE, {"milestone": "approval_granted"}),
        control.store(lease, ArtifactKind.JUDGE_REPORT, b"{}"),
        control.checkpoint(lease, Work(conversation=own)),
        control.checkpoint(lease, Work(next_step="publish")),
        control.checkpoint(lease, Work(changes=change.but(patch=foreign))),
        control.checkpoint(lease, Work(changes=change.but(parents=(TREE,)))),
        control.finish(lease, Work(changes=change.but(patch="../shipmate.db")), None),
        control.finish(lease, Work(), Ask(matter=Matter.ATTEMPT, subject="", patch=foreign)),
        control.finish(lease, Work(), Ask(matter=Matter.PATCH, subject="", patch=own)),
        control.finish(lease, Work(), Failure(cause=Cause.CANCELLED)),
    )
    malformed = (
        control.report(lease, EventType.AGENT_TOOL_CALL, {"tool_name": "bash"}),
        control.report(lease, CALL[0], {**CALL[1], "tool_name": "x" * 20_000}),
        control.checkpoint(lease, Work(start="--upload-pack=x")),
        control.checkpoint(lease, Work(heard=2**63)),
        control.checkpoint(lease, Work(changes=change.but(tree="HEAD"))),
        control.checkpoint(lease, Work(changes=change.but(parents=()))),
        control.reserve(lease, QUOTE.but(input_micros=-1)),
        control.settle(lease, await control.reserve(lease, QUOTE), BILL.but(micros=-1)),
        control.finish(lease, Work(), Failure(cause=Cause.COST_LIMIT)),
    )
    missing = (control.fetch(lease, foreign),)
    for kind, calls in {
        IllegalTransition: illegal,
        Malformed: malformed,
        LookupError: missing,
    }.items():
        for call in calls:
            with pytest.raises(kind):
                await call
    assert team.stored("SELECT id FROM events UNION SELECT work FROM runs") == before


async def test_a_run_goes_only_to_a_worker_that_suits_it(team, control, monkeypatch):
    unsuited = asyncio.create_task(control.lease("unsuited", Offer(hosts=("gitlab",))))
    await team.fix()
    await team.until_stored("SELECT id FROM runs")
    assignment = await control.lease("suited", Offer(hosts=("GITHUB",)))
    assert not unsuited.done()
    unsuited.cancel()

    async def down(*_):
        raise Unavailable("GitHub is down", 7)

    monkeypatch.setattr(Forges, "read_access", down)
    with pytest.raises(Unavailable, match="GitHub is down") as raised:
        await control.read_access(assignment.lease)
    assert raised.value.retry_after == 7


def test_a_workers_failure_has_every_fact_that_its_wording_reads():
    ways_forward = {"retry", "again", "carry_on", "more", "nothing"}
    for cause, facts in FACTS.items():
        assert set(re.findall(r"{(\w+)}", " ".join(EXPLANATIONS[cause]))) - ways_forward == {*facts}
