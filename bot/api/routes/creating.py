"""Creating a task, and running one again."""

from dataclasses import replace

from ulid import ULID

from bot.api import acts, attachments
from bot.api.errors import ApiError
from bot.api.exchange import Answer, Exchange
from bot.api.new_task import NewTask
from bot.api.ordering import draft, draft_again, repository_named
from bot.api.routes.subscriptions import check_address, subscription_for
from bot.api.routes.tasks import as_it_stands
from bot.remotes.registry import ANY_URL
from core.budget import Tightening
from core.credentials import TASK_COMPLETED, TASK_FAILED
from core.failures import Cause, Refused
from core.states import RunState
from core.store import runs, subscriptions
from core.store.db.transaction import Tx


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
    known = await x.read(x.own_task)
    repository, archive = known.order.repository, known.order.scan.archive
    if repository.name and repository.forge != ANY_URL:
        await repository_named(x, repository.name)
    if archive and not await x.services.blobs.exists(archive):
        raise Refused(Cause.NOTHING_KEPT)
    limits = Tightening(
        max_cost_usd=x.body.get("max_budget_usd"), max_turns=x.body.get("max_turns")
    )
    worked = (await x.read(lambda tx: runs.latest(tx, known.id))).state is RunState.SUCCEEDED
    anew = await draft_again(x, known, limits) if worked and known.ended else None

    def rerun(tx: Tx) -> Answer:
        task = x.own_task(tx)
        if not task.ended or task.status is not known.status:
            raise ApiError(409, "TASK_NOT_TERMINAL", "The task has not ended yet.")
        if anew is None:
            x.note(tx, task, "rerun")
            acts.retry(tx, task, x.caller.login, limits)
            return as_it_stands(tx, x, task.id, 202)
        new = anew.submit(tx, x)
        for callback in subscriptions.of_task(tx, task):
            subscriptions.insert(tx, callback.but(id=str(ULID()), task_id=new.id))
        return as_it_stands(tx, x, new.id, 202)

    return await x.commit(rerun)
