"""The outbox's handler for callbacks and subscriptions."""

from dataclasses import dataclass
from functools import partial

import orjson
from structlog.contextvars import bind_contextvars

from bot.api.exchange import Json
from bot.api.shapes import approvals as approval_shapes
from bot.api.shapes import reports
from bot.api.shapes import tasks as task_shapes
from bot.api.shapes.times import moment
from bot.fetching import Fetcher, FetchFailed
from bot.hosting.vault import Vault, hmac_of
from core.credentials import REPORT_CREATED, Subscription
from core.engine import views
from core.engine.delivery.messages import Notify
from core.engine.delivery.pump import Effect, nothing
from core.failures import Cause, Failure, Refused, Unavailable
from core.store import approvals, runs, subscriptions
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.store.queues import Job
from core.tasks import Task

ATTEMPTS = 15
"""About half an hour."""
MAX_FAILURES = 3


@dataclass(frozen=True)
class Notifier:
    db: Database
    fetcher: Fetcher
    vault: Vault

    async def handle(self, job: Job) -> Effect:
        message = Notify.model_validate_json(job.payload)
        if (found := await self.db.read(partial(_letter, message=message))) is None:
            return nothing
        to, facts, about = found
        bind_contextvars(**about.log_ids)
        body = orjson.dumps(facts)
        headers = {
            "Content-Type": "application/json",
            "X-Event": message.event,
            "X-Delivery": message.id,
        }
        if to.secret:
            if (secret := self.vault.decrypt(to.secret)) is None:
                raise Refused(Cause.INTERNAL, "its secret was encrypted with another key")
            headers["X-Signature"] = hmac_of(secret, body)
        try:
            status = await self.fetcher.post(to.url, body, headers)
        except FetchFailed as error:
            if error.transient:
                raise Unavailable(error.reason) from error
            raise Refused(Cause.INTERNAL, error.reason) from error
        if status >= 300:
            raise Unavailable(f"the subscriber answered {status}")
        return partial(subscriptions.update, name=to.id, failures=0)

    def patience(self, job: Job) -> int:
        return ATTEMPTS

    def give_up(self, tx: Tx, job: Job, failure: Failure) -> None:
        if to := subscriptions.find(tx, Notify.model_validate_json(job.payload).subscription_id):
            off = tx.now if to.failures + 1 >= MAX_FAILURES else None
            subscriptions.update(tx, to.id, failures=to.failures + 1, disabled_at=off)


def _letter(tx: Tx, message: Notify) -> tuple[Subscription, Json, Task] | None:
    to = subscriptions.find(tx, message.subscription_id)
    if to is None or to.disabled_at or runs.find(tx, message.run_id) is None:
        return None
    view = views.of_run(tx, message.run_id)
    task = task_shapes.detail(tx, view) | {"status": message.status}
    facts = {"event": message.event, "id": message.id, "timestamp": moment(tx.now)}
    letter = {**facts, "task_id": view.task.id, "status": task["status"], "data": task}
    if approval := message.approval_id and approvals.find(tx, message.approval_id):
        letter["approval"] = approval_shapes.approval(approval, view.task)
    if report := message.event == REPORT_CREATED and reports.summary(view.task, view.run):
        url = f"{view.run.agreed.home}/v1/reports/{view.task.id}"
        letter |= {"repo": report["meta"]["repo"], "summary": report["summary"], "report_url": url}
    return to, letter, view.task
