"""Reading, steering and ending tasks."""

import re
from dataclasses import replace

from bot.api import acts
from bot.api.errors import ApiError, invalid
from bot.api.exchange import Answer, Exchange
from bot.api.links import upload_instructions
from bot.api.shapes import tasks as shapes
from bot.api.shapes.times import moment, read_moment
from core.engine import views
from core.states import ENDED, TaskStatus
from core.store import events, listing, purging, tasks
from core.store.db.transaction import Tx
from core.tasks import Task

MAX_WAIT = 300
_ACCEPTED = "SUBMITTED"
_LOOK_ANYWAY = 5


def as_it_stands(
    tx: Tx, x: Exchange, task_id: str | None = None, status: int = 200, *, new: bool = False
) -> Answer:
    view = views.of(tx, x.own_task(tx, task_id))
    data = shapes.detail(tx, view)
    if view.task.status is TaskStatus.PENDING_UPLOADS:
        data |= upload_instructions(x, view.task, tx.now)
    elif new:
        data |= {"status": _ACCEPTED, "queue_position": None}
    return Answer(data, status, task_id=view.task.id, is_task=True)


async def when_finished(x: Exchange, answer: Answer) -> Answer:
    """`Prefer: wait`. If the time runs out, the answer is the task as it then stands."""
    asked = re.search(r'(?i)\bwait\s*=\s*"?([0-9]{1,9})', x.parameters.get("Prefer", ""))
    if not (asked and answer.task_id) or "upload_instructions" in answer.data:
        return answer
    clock, seconds, task_id = x.services.db.clock, min(int(asked[1]), MAX_WAIT), answer.task_id
    deadline, x.headers["Preference-Applied"] = clock.now() + seconds, f"wait={seconds}"
    async with x.watching(events.topic(task_id)) as changed:
        while not x.is_over and (left := deadline - clock.now()) > 0:
            changed.clear()
            if await x.read(lambda tx: tasks.status(tx, task_id)) in ENDED:
                break
            await clock.wait(changed, min(left, _LOOK_ANYWAY))
    return replace(await x.read(lambda tx: as_it_stands(tx, x, task_id)), status=answer.status)


async def get_task(x: Exchange) -> Answer:
    return await x.services.db.peek(lambda tx: as_it_stands(tx, x))


async def list_tasks(x: Exchange) -> Answer:
    given = x.parameters
    statuses = tuple(word.upper() for word in given.get("status", "").replace(",", " ").split())
    if not {*TaskStatus, _ACCEPTED}.issuperset(statuses):
        raise invalid("status", f"it must be among {', '.join(TaskStatus)}")
    wanted = listing.Filter(
        owner=x.caller.login,
        statuses=tuple(TaskStatus.QUEUED if each == _ACCEPTED else each for each in statuses),
        repository=given.get("repo"),
        workflow=given.get("workflow_ref"),
        label=given.get("label"),
        since=read_moment("created_after", given.get("created_after")),
        until=read_moment("created_before", given.get("created_before")),
    )
    before = int(x.position("[0-9]{1,15}") or 0)
    unindexed = wanted.workflow or wanted.label or wanted.since or wanted.until
    read = x.read if unindexed else x.services.db.peek
    found = await read(lambda tx: listing.page(tx, wanted, before, given["limit"] + 1))
    return x.page(found, lambda each: each[0], lambda each: shapes.summary(each[1]))


async def cancel_task(x: Exchange) -> Answer:
    return await x.commit(lambda tx: cancel(tx, x, x.own_task(tx)))


def cancel(tx: Tx, x: Exchange, task: Task) -> Answer:
    x.note(tx, task, "cancel")
    acts.cancel(tx, task, x.caller.login)
    data = {"task_id": task.id, "status": TaskStatus.CANCELLED, "cancelled_at": moment(tx.now)}
    return Answer(data, task_id=task.id)


async def nudge_task(x: Exchange) -> Answer:
    text = screened(x, "message")

    def nudge(tx: Tx) -> Answer:
        task = x.own_task(tx)
        x.note(tx, task, "nudge")
        number = acts.steer(tx, task, x.caller.login, text)
        data = {"task_id": task.id, "nudge_id": str(number), "submitted_at": moment(tx.now)}
        return Answer(data, 202, task_id=task.id)

    return await x.commit(nudge)


async def purge_task(x: Exchange) -> Answer:
    unnamed: list[str] = []

    def purge(tx: Tx) -> Answer:
        task = x.own_task(tx)
        sharing = (t for t in tasks.live(tx, task.order.subject) if t.branch == task.branch)
        if not task.ended or any(sharing):
            raise ApiError(
                409, "TASK_NOT_TERMINAL", "It, or a task that continues it, is under way."
            )
        x.note(tx, task, "purge")
        unnamed.extend(purging.purge(tx, task))
        return as_it_stands(tx, x)

    answer = await x.commit(purge)
    for name in unnamed:
        await x.services.blobs.delete(name)
    return answer


def screened(x: Exchange, field: str) -> str:
    return acts.words_for_the_agent(x.services.screen, x.body[field], x.caller.login, field)
