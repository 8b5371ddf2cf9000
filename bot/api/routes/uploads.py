"""Attachments that are too large to go in a request's body."""

from bot.api import attachments, forms, links
from bot.api.attachments import MAX_FILE, Blocked, Taken
from bot.api.errors import ApiError, invalid
from bot.api.exchange import Answer, Exchange
from bot.api.routes.tasks import as_it_stands
from core.engine import uploads
from core.failures import Cause, Refused
from core.particulars import Attachment
from core.states import TaskStatus
from core.store import runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task


async def upload(x: Exchange) -> Answer:
    task_id, fields, content = x.parameters["task_id"], dict[str, str](), None
    with forms.reading_a_form():
        async for part in forms.parts(x.http):
            if part.name == "file":
                links.verify(x, fields, task_id, name := fields.get("attachment_id", ""))
                too_large = invalid("file", "it may be 10 MB", "ATTACHMENT_TOO_LARGE")
                content = await forms.content_of(part, MAX_FILE, too_large)
                break
            fields[part.name or ""] = await forms.text_of(part)
    if content is None:
        raise invalid("file", "the form has no such part")
    if await x.read(lambda tx: tasks.status(tx, task_id)) != TaskStatus.PENDING_UPLOADS:
        raise _not_pending()
    await x.services.blobs.put(name, content)
    return Answer({"attachment_id": name, "size_bytes": len(content)})


async def confirm_uploads(x: Exchange) -> Answer:
    task = await x.read(x.own_task)
    if not await x.read(lambda tx: _is_pending(tx, task)):
        return await x.commit(lambda tx: as_it_stands(tx, x))
    pending = [a for a in task.order.particulars.attachments if a.screening == "pending"]
    try:
        taken = [await _uploaded(x, attachment) for attachment in pending]
    except Blocked as blocked:
        await x.services.db.write(lambda tx, a=blocked.attachment: _block(tx, x, a))  # type: ignore[misc]
        await _forget(x, pending)
        raise

    def confirm(tx: Tx) -> Answer:
        if not _is_pending(tx, current := x.own_task(tx)):
            return as_it_stands(tx, x)
        budget = x.services.limits.budget.tightened(task.order.options.limits)
        discussion = attachments.attach(tasks.discussion(tx, task.id), taken, budget)
        uploads.confirm(tx, _with(current, [each.attachment for each in taken]), discussion)
        return as_it_stands(tx, x, new=True)

    answer = await x.commit(confirm)
    await _forget(x, pending)
    return answer


def _is_pending(tx: Tx, task: Task) -> bool:
    """False if they are confirmed already. Raises if they never can be."""
    particulars, failure = task.order.particulars, runs.latest(tx, task.id).failure
    if not particulars.attachments:
        raise invalid("task_id", "this task has no attachments to confirm")
    if not particulars.awaits_uploads:
        return False
    late = not task.ended and tx.now > task.created_at + uploads.PATIENCE
    if late or (failure and failure.cause is Cause.UPLOADS_EXPIRED):
        raise Refused(Cause.UPLOADS_EXPIRED)
    if task.ended:
        raise _not_pending()
    return True


async def _uploaded(x: Exchange, attachment: Attachment) -> Taken:
    try:
        data = await x.services.blobs.get(attachment.id)
    except FileNotFoundError:
        raise invalid(
            attachment.filename, "it was not uploaded", "ATTACHMENT_UPLOAD_MISSING"
        ) from None
    if len(data) != attachment.size:
        problem = f"{len(data):,} bytes came, and expected_size_bytes was {attachment.size:,}"
        raise invalid(attachment.filename, problem, "ATTACHMENT_SIZE_MISMATCH")
    return await attachments.inspect(x.services, attachment, data)


def _block(tx: Tx, x: Exchange, attachment: Attachment) -> None:
    if not (task := x.own_task(tx)).ended:
        uploads.block(tx, _with(task, [attachment.but(screening="blocked")]), attachment.filename)


def _with(task: Task, changed: list[Attachment]) -> Task:
    particulars = task.order.particulars
    merged = {each.id: each for each in (*particulars.attachments, *changed)}
    particulars = particulars.but(attachments=tuple(merged.values()))
    return task.but(order=task.order.but(particulars=particulars))


async def _forget(x: Exchange, uploaded: list[Attachment]) -> None:
    for attachment in uploaded:
        await x.services.blobs.delete(attachment.id)


def _not_pending() -> ApiError:
    return ApiError(409, "UPLOADS_NOT_PENDING", "The task no longer waits for uploads.")
