"""The buttons on a task's page."""

from aiohttp import web

from bot.api import acts
from bot.api.errors import ApiError, forbidden, invalid
from bot.commands.command import Access
from bot.web.sight import TO_ACT, is_unowned
from bot.web.visit import Visit, see_other
from core.approvals import Approval, Decision, Matter
from core.budget import Tightening
from core.engine import waiting
from core.events import EventType
from core.states import RunState, TaskStatus
from core.store import approvals, events, runs, tasks
from core.store.db.transaction import Tx
from core.tasks import Task, TaskView
from core.text.quantities import parse_usd

MAX_TEXT = 10_000
_DECISIONS = {"approve": Decision.APPROVED, "deny": Decision.DENIED, "revise": Decision.REVISED}
_SCOPES = {
    **dict.fromkeys(_DECISIONS, "agent.approval.decide"),
    **dict.fromkeys(("steer", "retry"), "agent.task.submit"),
    "cancel": "agent.task.cancel",
}


def offered(tx: Tx, visit: Visit, view: TaskView, approval: Approval | None) -> set[str]:
    """To someone with write access. `act` does not rely on this."""
    task, terms = view.task, view.run.terms
    listens = task.order.listens and not task.workflow.scans
    listens = listens and not (terms and terms.agent == "recipe")
    working = not (task.ended or approval or task.status is TaskStatus.FINALIZING)
    possible = {
        "approve": approval
        and approval.ask.matter is not Matter.QUESTION
        and waiting.may_approve(tx, task, approval, visit.login),
        "deny": approval,
        "revise": approval and listens,
        "steer": working and listens,
        "cancel": not task.ended,
        "retry": task.ended
        and view.run.state is not RunState.SUCCEEDED
        and not (task.purged_at or task.order.family),
    }
    return {name for name, now in possible.items() if now and visit.holds(_SCOPES[name])}


async def act(visit: Visit) -> web.Response:
    name, services = visit.http.match_info["act"], visit.services
    visit.require(_SCOPES[name])
    known, access = await visit.task(TO_ACT)
    repository = known.order.repository
    if access < Access.WRITE:
        raise forbidden(f"You have no write access to {repository.name}.")
    starts_work = name == "retry" and not is_unowned(repository)
    if starts_work and await services.directory.repository(repository.name) is None:
        raise forbidden(f"Shipmate no longer works in {repository.name}.")
    text = _text(visit, name)
    await services.db.write(waiting.time_out)

    def carry_out(tx: Tx) -> None:
        facts = {"command": name, "by": visit.login, "client_id": "dashboard"}
        events.append(tx, runs.latest(tx, known.id), EventType.API_COMMAND, facts)
        _carry_out(tx, visit, tasks.get(tx, known.id), name, text)

    await services.db.write(carry_out)
    return see_other(f"/tasks/{known.id}")


def _text(visit: Visit, name: str) -> str:
    text, screen = visit.form.get("text", ""), visit.services.screen
    if len(text) > MAX_TEXT:
        raise invalid("Your message", f"it may be at most {MAX_TEXT:,} characters")
    if name == "approve" and text.strip():
        message = "Nothing was approved, since an approval carries no message. Request changes, or"
        raise ApiError(400, "", f"{message} approve with the box empty.")
    if name in ("steer", "revise"):
        return acts.words_for_the_agent(screen, text, visit.login, "Your message")
    return acts.reason(screen, text) if name == "deny" else ""


def _carry_out(tx: Tx, visit: Visit, task: Task, name: str, text: str) -> None:
    if name in _DECISIONS:
        # The form names the request that was on the page, which may not be the latest.
        approval = approvals.find(tx, visit.form.get("request", ""))
        if approval is None or approval.task_id != task.id:
            raise ApiError(404, "NOT_FOUND", "This task has no such request.")
        acts.decide(tx, approval.id, _DECISIONS[name], visit.login, text)
    elif name == "steer":
        acts.steer(tx, task, visit.login, text)
    elif name == "cancel":
        acts.cancel(tx, task, visit.login)
    elif runs.latest(tx, task.id).state is RunState.SUCCEEDED:
        raise ApiError(409, "ILLEGAL_TRANSITION", "It succeeded, so there is nothing to retry.")
    else:
        acts.retry(tx, task, visit.login, _limits(visit.form.get("budget", "").strip()))


def _limits(budget: str) -> Tightening:
    try:
        return Tightening(max_cost_usd=parse_usd(budget) if budget else None)
    except ValueError as error:
        raise invalid("Budget", f"it {error}") from None
