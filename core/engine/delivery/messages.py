"""Putting things in the outbox, in the transaction that causes them."""

from typing import Annotated, Literal

from pydantic import Field, RootModel
from ulid import ULID

from core.approvals import Approval
from core.notes import Note
from core.orders import Family
from core.ports import Reply
from core.store import subscriptions, tasks
from core.store.db.transaction import Tx
from core.store.queues import outbox
from core.tasks import Run, Task
from core.threads import API, Remark, Request, Thread
from core.values import Value

NOTIFYING = "notify:"


class Acknowledge(Value):
    kind: Literal["acknowledge"] = "acknowledge"
    thread: Thread
    message: str | None


class SendReply(Value):
    kind: Literal["reply"] = "reply"
    thread: Thread
    key: str
    content: Reply


class ShowStatus(Value):
    """Worded when it is sent, so that it always shows the latest."""

    kind: Literal["status"] = "status"
    task_id: str


class Announce(Value):
    kind: Literal["outcome"] = "outcome"
    run_id: str


class ShowPrompt(Value):
    kind: Literal["prompt"] = "prompt"
    thread: Thread
    approval_id: str


class AnnounceLapse(Value):
    kind: Literal["lapse"] = "lapse"
    approval_id: str


class ShowProposal(Value):
    kind: Literal["proposal"] = "proposal"
    thread: Thread
    note: Note


class ShowFamily(Value):
    kind: Literal["family"] = "family"
    family: Family


class ShowSummary(Value):
    kind: Literal["summary"] = "summary"
    subject: Thread
    pull: int


class ShowCheck(Value):
    kind: Literal["check"] = "check"
    task_id: str


class AnswerRemark(Value):
    kind: Literal["remark"] = "remark"
    run_id: str
    remark: Remark


class Publish(Value):
    kind: Literal["publish"] = "publish"
    run_id: str


class Notify(Value):
    """For a subscription. These have lanes, and a handler, of their own."""

    id: str
    subscription_id: str
    event: str
    status: str
    """The task's at the time, which a rerun may since have changed."""
    run_id: str
    approval_id: str | None = None


Posting = SendReply | ShowStatus | Announce | ShowPrompt | AnnounceLapse | ShowFamily | ShowProposal
OnPull = ShowSummary | ShowCheck | AnswerRemark


class Envelope(
    RootModel[Annotated[Acknowledge | Posting | OnPull | Publish, Field(discriminator="kind")]]
):
    pass


def acknowledge(tx: Tx, request: Request) -> None:
    message = Acknowledge(thread=request.thread, message=request.message)
    outbox.add(tx, request.thread.key, message.model_dump_json(), key=f"seen:{request.key}")


def reply(tx: Tx, thread: Thread, content: Reply, *, key: str) -> bool:
    """Say something once: a second reply with the same key is dropped."""
    message = SendReply(thread=thread, key=f"reply:{key}", content=content)
    return outbox.add(tx, thread.key, message.model_dump_json(), key=message.key)


def show_status(tx: Tx, task: Task, *, at_once: bool = False) -> None:
    """Progress waits, and longer as a task ages, so that few edits are spent on it."""
    delay = 0 if at_once else min(max(4, tx.now - task.created_at), 30)
    if (family := task.order.family) and at_once and family.thread.channel != API:
        lane, overview = family.thread.key, ShowFamily(family=family).model_dump_json()
        outbox.collapse(tx, lane, overview, topic=f"family:{family.batch}")
    if task.workflow.scans and task.order.pull and at_once:
        _show_check(tx, task)
    if task.workflow.reviews:
        _show_review(tx, task, delay)
        if task.order.thread.key == task.order.pull_thread.key:
            return
    if task.order.thread.channel == API or task.order.thread.on_demand:
        return
    payload = ShowStatus(task_id=task.id).model_dump_json()
    outbox.collapse(
        tx,
        task.order.thread.key,
        payload,
        topic=f"status:{task.id}:{task.order.thread.key}",
        delay=delay,
    )


def _show_review(tx: Tx, task: Task, delay: float) -> None:
    lane = task.order.pull_thread.key
    summary = ShowSummary(subject=task.order.subject, pull=task.order.on_pull.number)
    outbox.collapse(tx, lane, summary.model_dump_json(), topic=f"summary:{lane}", delay=delay)
    if not delay:
        _show_check(tx, task)


def _show_check(tx: Tx, task: Task) -> None:
    """A check shows no progress. One that ends quickly is written only once."""
    lane, check = task.order.pull_thread.key, ShowCheck(task_id=task.id).model_dump_json()
    ended = tasks.get(tx, task.id).completed_at is not None
    outbox.collapse(tx, lane, check, topic=f"check:{task.id}", delay=0 if ended else 2)


def answer_remarks(tx: Tx, task: Task, run: Run) -> None:
    """A thread hears once that the task failed, and once that it succeeded."""
    for remark in tasks.discussion(tx, task.id).remarks:
        if remark.asked or remark.id in run.work.replies:
            message = AnswerRemark(run_id=run.id, remark=remark.but(posts=(), excerpt=""))
            key = f"remark:{task.id}:{remark.id}:{run.failure is None}"
            outbox.add(tx, task.order.pull_thread.key, message.model_dump_json(), key=key)


def announce(tx: Tx, task: Task, run: Run) -> None:
    _tell(tx, task, Announce(run_id=run.id))


def show_prompt(tx: Tx, approval: Approval) -> None:
    for thread in (each for each in approval.threads if each.channel != API):
        payload = ShowPrompt(thread=thread, approval_id=approval.id).model_dump_json()
        outbox.collapse(tx, thread.key, payload, topic=f"{approval.marker}:{thread.key}")


def announce_lapse(tx: Tx, task: Task, approval: Approval) -> None:
    _tell(tx, task, AnnounceLapse(approval_id=approval.id))


def show_proposal(tx: Tx, thread: Thread, note: Note) -> None:
    outbox.add(tx, thread.key, ShowProposal(thread=thread, note=note).model_dump_json())


def publish(tx: Tx, run: Run) -> None:
    # A lane of its own: a slow push must not hold up the thread's replies.
    outbox.add(tx, f"publish:{run.task_id}", Publish(run_id=run.id).model_dump_json())


def notify(tx: Tx, task: Task, run: Run, event: str, approval_id: str | None = None) -> None:
    for to in (*subscriptions.of_task(tx, task), *subscriptions.of_owner(tx, task.order.requester)):
        if event in to.events and to.disabled_at is None:
            facts = {
                "event": event,
                "status": tasks.status(tx, task.id),
                "run_id": run.id,
                "approval_id": approval_id,
            }
            message = Notify.model_validate({"id": str(ULID()), "subscription_id": to.id, **facts})
            outbox.add(tx, f"{NOTIFYING}{to.id}", message.model_dump_json())


def _tell(tx: Tx, task: Task, message: Value) -> None:
    if task.order.thread.channel != API:
        outbox.add(tx, task.order.thread.key, message.model_dump_json())
