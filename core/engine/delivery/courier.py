"""The outbox's handler: the only thing that posts, and it posts each message once."""

import hashlib
from collections.abc import Mapping

from structlog.contextvars import bind_contextvars

from core.blobs import Blobs
from core.engine import views
from core.engine.delivery.messages import (
    Acknowledge,
    Announce,
    AnnounceLapse,
    AnswerRemark,
    Envelope,
    OnPull,
    Posting,
    Publish,
    SendReply,
    ShowCheck,
    ShowFamily,
    ShowPrompt,
    ShowProposal,
    ShowStatus,
    ShowSummary,
)
from core.engine.delivery.publisher import Publisher
from core.engine.delivery.pump import Effect, nothing
from core.failures import Failure
from core.ports import (
    EDITED,
    Addressed,
    Channel,
    Check,
    Content,
    Lapse,
    MessageGone,
    Outcome,
    Overview,
    Patch,
    Prompt,
    Proposal,
    Status,
    Summary,
)
from core.redaction import Redactor
from core.store import posts
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import Job
from core.threads import Thread

_POSTING_ATTEMPTS = 300  # About a day.
_PUBLISHING_ATTEMPTS = 10  # About four minutes; `retry` then costs nothing.

Letter = tuple[Thread, str, Content]
"""Where, under which marker, and what."""


class Courier:
    def __init__(
        self,
        db: Database,
        blobs: Blobs,
        channels: Mapping[str, Channel],
        publisher: Publisher,
        redactor: Redactor,
        home: str,
    ) -> None:
        self._home = home
        self._redactor = redactor
        self._db = db
        self._blobs = blobs
        self._channels = channels
        self._publisher = publisher

    async def handle(self, job: Job) -> Effect:
        match message := Envelope.model_validate_json(job.payload).root:
            case Acknowledge(thread=thread, message=seen):
                bind_contextvars(request=(job.key or "").removeprefix("seen:"))
                await self._channels[thread.channel].acknowledge(thread, seen)
                return nothing
            case Publish(run_id=run_id):
                return await self._publisher.deliver(run_id, again=job.attempts > 1)
            case ShowSummary() | ShowCheck() | AnswerRemark():
                return await self._show(job, *await self._db.read(lambda tx: _on_pull(tx, message)))
            case _:
                return await self._show(job, *await self._in_thread(message))

    def patience(self, job: Job) -> int:
        publishing = isinstance(Envelope.model_validate_json(job.payload).root, Publish)
        return _PUBLISHING_ATTEMPTS if publishing else _POSTING_ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        if isinstance(message := Envelope.model_validate_json(job.payload).root, Publish):
            self._publisher.give_up(tx, message.run_id, failure)

    async def _in_thread(self, message: Posting) -> Letter:
        match message:
            case SendReply(thread=thread, key=key, content=content):
                bind_contextvars(request=key.removeprefix("reply:"))
                return thread, f"reply:{hashlib.sha256(key.encode()).hexdigest()[:20]}", content
            case ShowStatus(task_id=task_id):
                view = await self._db.read(lambda tx: views.of_task(tx, task_id))
                page = self._home and f"{self._home}/tasks/{task_id}"
                return view.task.order.thread, f"status:{task_id}", Status(view, page)
            case Announce(run_id=run_id):
                view = await self._db.read(lambda tx: views.of_run(tx, run_id))
                changes = view.run.work.changes
                outcome = Outcome(view, await self._patch(changes.patch if changes else None))
                return view.task.order.thread, f"outcome:{run_id}", outcome
            case ShowPrompt(thread=thread, approval_id=approval_id):
                view, approval = await self._db.read(lambda tx: views.of_approval(tx, approval_id))
                prompt = Prompt(view, approval, await self._patch(approval.ask.patch))
                return thread, approval.marker, prompt
            case ShowProposal(thread=thread, note=note):
                return thread, note.marker, Proposal(note)
            case ShowFamily(family=family):
                members = await self._db.read(lambda tx: views.of_family(tx, family))
                return family.thread, f"family:{family.batch}", Overview(family, members)
            case AnnounceLapse(approval_id=approval_id):
                lapse = Lapse(*await self._db.read(lambda tx: views.of_approval(tx, approval_id)))
                return lapse.view.task.order.thread, f"lapse:{approval_id}", lapse

    async def _patch(self, artifact: str | None) -> Patch | None:
        if artifact is None:
            return None
        # A stored patch is exact, so it may show a secret that the repository already had.
        text = self._redactor.redact((await self._blobs.get(artifact)).decode("latin-1"), diff=True)
        return Patch(text.encode("latin-1"), self._blobs.where(artifact))

    async def _show(self, job: Job, thread: Thread, marker: str, content: Content) -> Effect:
        """Converge on one message that carries `marker` and says `content`."""
        if view := getattr(content, "view", None):
            bind_contextvars(**view.task.log_ids)
        channel = self._channels[thread.channel]
        message = await self._db.read(lambda tx: posts.message(tx, thread, marker))
        if job.attempts > 1:
            message = await channel.find(thread, marker, content) or message
        try:
            if message and isinstance(content, EDITED):
                await channel.edit(thread, message, marker, content)
        except MessageGone:
            message = None
        shown = message or await channel.post(thread, marker, content)
        return lambda tx: posts.remember(tx, thread, marker, shown)


def _on_pull(tx: Tx, message: OnPull) -> Letter:
    match message:
        case ShowSummary(subject=subject, pull=number):
            view = views.of_latest_review(tx, subject, number)
            return view.task.order.pull_thread, "summary", Summary(view)
        case ShowCheck(task_id=task_id):
            view = views.of_task(tx, task_id)
            return view.task.order.pull_thread, f"check:{task_id}", Check(view)
        case AnswerRemark(run_id=run_id, remark=remark):
            view = views.of_run(tx, run_id)
            thread = view.task.order.pull_thread.but(remark=remark.id)
            return thread, f"remark:{run_id}:{remark.id}", Addressed(view, remark)
