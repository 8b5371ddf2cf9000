"""What waits for a person. Whoever may decide it can see it, whoever's task it is."""

from bot.api import acts
from bot.api.errors import forbidden, invalid, not_found
from bot.api.exchange import Answer, Exchange
from bot.api.routes.tasks import screened
from bot.api.shapes import approvals as shapes
from bot.api.shapes.times import moment
from core.approvals import THIS_CALL, Approval, Decision
from core.engine import waiting
from core.failures import Refused
from core.policy.scopes import is_scope
from core.store import approvals, tasks
from core.store.db.transaction import Tx
from core.tasks import Task
from core.threads import Repository

MAX_PENDING = 500


async def approve(x: Exchange) -> Answer:
    if not is_scope(scope := x.body.get("scope", THIS_CALL)):
        raise invalid("scope", "it is not a scope of approval")
    return await _decide(x, Decision.APPROVED, scope=scope)


async def deny(x: Exchange) -> Answer:
    return await _decide(
        x, Decision.DENIED, acts.reason(x.services.screen, x.body.get("reason", ""))
    )


async def request_changes(x: Exchange) -> Answer:
    return await _decide(x, Decision.REVISED, screened(x, "instruction"))


async def list_pending(x: Exchange) -> Answer:
    found = await _recent(x, decided=False, most=MAX_PENDING)
    visible = await _visible(x, found)
    return Answer({"pending": [shapes.approval(*each) for each in found if each[0].id in visible]})


async def list_approvals(x: Exchange) -> Answer:
    wanted = x.parameters.get("status")
    found = await _recent(x, decided=wanted != "OPEN", most=x.parameters["limit"] + 1)
    fitting = [each for each in found if wanted in (None, shapes.STATUSES[each[0].status])]
    visible = await _visible(x, fitting)
    return x.page(
        found, lambda e: e[0].id, lambda e: shapes.approval(*e) if e[0].id in visible else None
    )


async def get_approval(x: Exchange) -> Answer:
    approval, task = await _one(x, x.parameters["request_id"])
    shown = shapes.approval(approval, task)
    if approval.ask.patch and await x.services.blobs.exists(approval.ask.patch):
        shown["patch"] = (await x.services.served_patch(approval.ask.patch)).decode(
            errors="replace"
        )
    return Answer(shown)


async def _decide(x: Exchange, status: Decision, note: str = "", scope: str = THIS_CALL) -> Answer:
    known, task = await _one(x, x.body["request_id"])
    if task.id != x.parameters["task_id"]:
        raise not_found("request")
    if not await _may_decide(x, task.order.repository):
        raise forbidden(f"{x.caller.login} has no write access to {task.order.repository.name}.")
    await x.services.db.write(waiting.time_out)

    def decide(tx: Tx) -> Answer:
        x.note(tx, task, "decide")
        acts.decide(tx, known.id, status, x.caller.login, note, scope)
        data = {"task_id": task.id, "request_id": known.id, "status": shapes.STATUSES[status]}
        return Answer({**data, "scope": scope, "decided_at": moment(tx.now)}, 202, task_id=task.id)

    return await x.commit(decide)


async def _one(x: Exchange, name: str) -> tuple[Approval, Task]:
    def read(tx: Tx) -> list[tuple[Approval, Task]]:
        approval = approvals.find(tx, name)
        return [(approval, tasks.get(tx, approval.task_id))] if approval else []

    if not await _visible(x, found := await x.read(read)):
        raise not_found("request")
    return found[0]


async def _recent(x: Exchange, *, decided: bool, most: int) -> list[tuple[Approval, Task]]:
    before = x.position()

    def read(tx: Tx) -> list[tuple[Approval, Task]]:
        found = approvals.for_person(tx, x.caller.login, decided=decided, before=before, most=most)
        return [(approval, tasks.get(tx, approval.task_id)) for approval in found]

    return await x.read(read)


async def _visible(x: Exchange, found: list[tuple[Approval, Task]]) -> set[str]:
    own = {approval.id for approval, task in found if x.caller.is_person(task.order.requester)}
    if "agent.approval.decide" not in x.caller.scopes:
        return own
    others = {task.order.repository for approval, task in found if approval.id not in own}
    allowed = {repository for repository in others if await _may_decide(x, repository)}
    return own | {approval.id for approval, task in found if task.order.repository in allowed}


async def _may_decide(x: Exchange, repository: Repository) -> bool:
    try:
        return await x.services.directory.writable(repository, x.caller.login)
    except Refused:  # The App has been removed from it.
        return False
