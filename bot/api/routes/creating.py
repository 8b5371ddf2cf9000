"""Creating a task, and running one again."""

from dataclasses import replace

from ulid import ULID

from bot.api import attachments
from bot.api.errors import ApiError
from bot.api.exchange import Answer, Exchange
from bot.api.new_task import NewTask
from bot.api.ordering import Draft, draft, repository_named
from bot.api.routes.subscriptions import check_address, subscription_for
from bot.api.routes.tasks import as_it_stands
from core.budget import Tightening
from core.credentials import TASK_COMPLETED, TASK_FAILED
from core.engine import orders
from core.failures import Cause, Refused
from core.states import TaskStatus
from core.store import subscriptions, tasks
from core.store.database import Tx
from core.tasks import Task
from core.threads import API


async def create_task(x: Exchange) -> Answer:
    asked = NewTask.model_validate(x.body)
    if asked.recipe and asked.attachments:
        raise Refused(Cause.ATTACHMENT_UNSUPPORTED_AGENT)
    drafted = await draft(x, asked)
    if asked.callback:
        await check_address(x, "callback.url", asked.callback.url)
    taken, order = await attachments.take(x.services, asked.attachments), drafted.order
    particulars = order.particulars.but(attachments=tuple(each.attachment for each in taken))
    budget = x.services.limits.budget.tightened(order.options.limits)
    discussion = attachments.attach(drafted.discussion, taken, budget)
    drafted = replace(drafted, order=order.but(particulars=particulars), discussion=discussion)

    def create(tx: Tx) -> Answer:
        task = drafted.submit(tx, x)
        if to := asked.callback:
            callback = subscription_for(tx, x, to.url, to.secret, (TASK_COMPLETED, TASK_FAILED))
            subscriptions.insert(tx, callback.but(task_id=task.id))
        return as_it_stands(tx, x, task.id, 202 if particulars.awaits_uploads else 201, new=True)

    return await x.commit(create)


async def create_task_by_webhook(x: Exchange) -> Answer:
    return await create_task(x)


async def rerun_task(x: Exchange) -> Answer:
    if name := (await x.read(x.own_task)).order.repository.name:
        await repository_named(x, name)
    limits = Tightening(
        max_cost_usd=x.body.get("max_budget_usd"), max_turns=x.body.get("max_turns")
    )

    def rerun(tx: Tx) -> Answer:
        task = x.own_task(tx)
        if not task.ended:
            raise ApiError(409, "TASK_NOT_TERMINAL", "The task has not ended yet.")
        if task.status is TaskStatus.COMPLETED:
            task = _ask_anew(tx, x, task, limits)
        else:
            x.note(tx, task, "rerun")
            orders.retry(tx, task, x.caller.login, limits, task.order.thread)
        return as_it_stands(tx, x, task.id, 202)

    return await x.commit(rerun)


def _ask_anew(tx: Tx, x: Exchange, done: Task, limits: Tightening) -> Task:
    if done.purged_at:
        raise Refused(Cause.NOTHING_KEPT)
    order, options = done.order, done.order.options
    thread = order.thread.but(address=str(ULID())) if order.thread.channel == API else order.thread
    order = order.but(
        thread=thread, automatic=False, options=options.but(limits=options.limits.replaced(limits))
    )
    branch = done.branch if order.particulars.on_branch or order.pull_request else None
    task = Draft(order, tasks.discussion(tx, done.id), branch).submit(tx, x)
    for callback in subscriptions.of_task(tx, done):
        subscriptions.insert(tx, callback.but(id=str(ULID()), task_id=task.id))
    return task
